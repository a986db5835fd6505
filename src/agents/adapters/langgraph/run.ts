import type { Json } from "../../../providers/core/http.ts";
import { type Agent, type AgentEvent, messagesOf, promptOf, type Turn } from "../../agent.ts";
import { BREAKPOINT } from "./interrupts.ts";
import { cancelOpenCalls, type GraphMessage, messagesIn } from "./messages.ts";
import { type GraphChunk, GraphReader } from "./reader.ts";

export interface GraphOptions {
  /** The nodes whose answers are shown as subagents' cards. Defaults to every subgraph but one named "supervisor". */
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
  stream(start: Start): AsyncIterable<GraphChunk>;
}

/** What a node finds in `config.configurable`. */
export function configurableOf({ conversation, channel, hint, user, payload, undelivered }: Turn): object {
  return { thread_id: conversation, channel, hint, user, payload, undelivered };
}

const isWaitingFor = (id: string, { tasks = [] }: Json): boolean =>
  tasks.some((task: Json) => id === BREAKPOINT || task.interrupts?.some((own: Json) => own.id === id));

/** The turn's id marks its message, by which a second run knows that the first had begun. */
function inputFor(turn: Turn, known: readonly GraphMessage[], { input }: GraphOptions): object {
  const before = known.length > 0 ? cancelOpenCalls(known) : messagesOf(turn).slice(0, -1);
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
    const { resume, dismissed } = turn;
    if (dismissed && dismissed.id !== BREAKPOINT && isWaitingFor(dismissed.id, state)) {
      reader.know(messagesIn(state.values));
      yield* run({ resume: { [dismissed.id]: dismissed.value } });
      state = await thread.state();
    }

    const known = messagesIn(state.values);
    const begun = known.findIndex(({ id }) => id === turn.id);
    // There is no way to refuse a breakpoint but to say something else.
    const decision = resume?.id === BREAKPOINT && !resume.value ? undefined : resume;
    const isWaiting = decision && isWaitingFor(decision.id, state);
    if (begun >= 0) yield* reader.replay(known.slice(begun + 1));
    else if (decision && turn.isRetry && state.tasks?.length === 0) yield* reader.replay(known.slice(-1));
    reader.know(known);

    if (isWaiting && decision.id !== BREAKPOINT) yield* run({ resume: { [decision.id]: decision.value } });
    else if (isWaiting || begun >= 0 || (decision && turn.isRetry)) yield* run({ input: null });
    else yield* run({ input: inputFor(turn, known, options) });
    yield* reader.lastResort();
    if (reader.interrupt) yield reader.interrupt;
  };
}
