import type { Json } from "../../../providers/core/http.ts";
import type { Agent, AgentEvent, Turn } from "../../agent.ts";
import { messagesOf, promptOf } from "../../prompt.ts";
import { BREAKPOINT } from "./interrupts.ts";
import { cancelOpenCalls, type GraphMessage, messagesIn } from "./messages.ts";
import { type GraphChunk, GraphReader } from "./reader.ts";

export interface GraphOptions {
  /** The nodes that answer to the graph and not to the person. Defaults to the subgraphs under a node named "supervisor". */
  subagents?: readonly string[];
  /** More of the state to give with each new message. */
  input?(turn: Turn): Record<string, unknown>;
}

/** New input, the answers to interrupts by id, or `null` to go on from the checkpoint. */
export type Start = { input: object | null } | { resume: Record<string, unknown> };

/** One conversation's thread of a graph, in this process or on a server. */
export interface Thread {
  /** A snapshot, with `values` and `tasks`. */
  state(): Promise<Json>;
  /** Whether a thread with these nodes to run next could be at a breakpoint. */
  mayBePaused(next: string[]): boolean;
  stream(start: Start): AsyncIterable<GraphChunk>;
}

/** What a node finds in `config.configurable`. */
export function configurableOf({
  conversation,
  channel,
  hint,
  user,
  payload,
  files,
  undelivered,
}: Turn): object {
  return { thread_id: conversation, channel, hint, user, payload, files, undelivered };
}

/** Each breakpoint has an id of its own, so that an approval cannot pass the next one too. */
const breakpointIn = ({ config, checkpoint = config?.configurable }: Json): string =>
  `${BREAKPOINT} ${checkpoint?.checkpoint_id}`;

const interruptsIn = ({ tasks = [] }: Json): string[] =>
  tasks.flatMap((task: Json) => task.interrupts?.map(({ id }: Json) => id) ?? []);

/** Under the same id, what a caller heard takes the place of the answer that they interrupted. */
function asHeard({ heard }: Turn, last: GraphMessage | undefined): object[] {
  const id = last?.role === "assistant" && last.calls.length === 0 ? last.id : undefined;
  return heard || (heard === "" && id) ? [{ id, role: "assistant", content: heard || "…" }] : [];
}

/** The turn's id marks its message, by which a second run knows that the first had begun. */
function inputFor(turn: Turn, known: readonly GraphMessage[], { input }: GraphOptions): object {
  const before =
    known.length > 0
      ? [...cancelOpenCalls(known), ...asHeard(turn, known.at(-1))]
      : messagesOf(turn).slice(0, -1);
  return { messages: [...before, { id: turn.id, role: "user", content: promptOf(turn) }], ...input?.(turn) };
}

export function graphAgent(open: (turn: Turn) => Promise<Thread>, options: GraphOptions): Agent {
  return async function* (turn) {
    const thread = await open(turn);
    const reader = new GraphReader(options.subagents);
    async function* run(start: Start): AsyncGenerator<AgentEvent> {
      reader.interrupt = undefined;
      for await (const chunk of thread.stream(start)) yield* reader.read(chunk);
      yield* reader.end();
    }

    let state = await thread.state();
    const { resume, dismissed, isRetry } = turn;
    if (dismissed && interruptsIn(state).includes(dismissed.id)) {
      reader.know(messagesIn(state.values));
      yield* run({ resume: { [dismissed.id]: dismissed.value } });
      state = await thread.state();
    }

    const known = messagesIn(state.values);
    const begun = known.findIndex(({ id }) => id === turn.id);
    if (begun >= 0) yield* reader.replay(known.slice(begun + 1));
    else if (resume && isRetry && state.tasks?.length === 0) yield* reader.replay(known.slice(-1));
    reader.know(known);

    if (resume && interruptsIn(state).includes(resume.id))
      yield* run({ resume: { [resume.id]: resume.value } });
    else if (resume?.id === breakpointIn(state)) yield* resume.value ? run({ input: null }) : [];
    else if (begun < 0 && !(resume && isRetry)) yield* run({ input: inputFor(turn, known, options) });
    // After a crash it goes on, unless that would pass a breakpoint unasked.
    else if (interruptsIn(state).length > 0 || !thread.mayBePaused(state.next ?? []))
      yield* run({ input: null });
    else reader.interrupt = { type: "interrupt", id: BREAKPOINT };

    yield* reader.lastResort();
    const { interrupt } = reader;
    if (interrupt)
      yield interrupt.id === BREAKPOINT
        ? { ...interrupt, id: breakpointIn(await thread.state()) }
        : interrupt;
  };
}
