// One turn of a graph: resume its question or give it the message, and carry on after a crash.
import type { Agent, AgentEvent, Turn } from "../../agent.ts";
import { addToBacklog, type Backlog, clearBacklog, postpone } from "../../backlog.ts";
import { type Prompt, promptWithFiles, retryAsText } from "../../model-files.ts";
import { earlyPartOf, promptOf } from "../../prompt.ts";
import { canReplace, contextFor, userMessage } from "./input.ts";
import { BREAKPOINT } from "./interrupts.ts";
import { type GraphMessage, messagesIn } from "./messages.ts";
import { GraphReader } from "./reader.ts";
import type { GraphOptions, Snapshot, Start, Thread } from "./thread.ts";

type Events = AsyncGenerator<AgentEvent>;

/** Each breakpoint has an id of its own, so that an approval cannot pass the next one too. */
const breakpointIn = ({ config, checkpoint = config?.configurable }: Snapshot): string =>
  `${BREAKPOINT} ${checkpoint?.checkpoint_id}`;

const interruptsIn = ({ tasks = [] }: Snapshot): string[] =>
  tasks.flatMap((task) => task.interrupts?.map(({ id }) => id) ?? []);

/** A second try starts the graph again, which must not repeat what a tool did. */
const isToolCall = ({ type }: AgentEvent): boolean => type === "tool_call";

class GraphTurn {
  private readonly turn: Turn;
  private readonly thread: Thread;
  private readonly options: GraphOptions;
  private readonly reader: GraphReader;

  constructor(turn: Turn, thread: Thread, options: GraphOptions) {
    this.turn = turn;
    this.thread = thread;
    this.options = options;
    this.reader = new GraphReader(options.subagents);
  }

  async *answer(backlog: Backlog): Events {
    const { turn, thread, reader } = this;
    const { resume, isRetry } = turn;
    const state = yield* this.dismissQuestion(await thread.state());
    const known = messagesIn(state.values);
    const messageIndex = known.findIndex(({ id }) => id === turn.id);
    const hasBegun = messageIndex >= 0;
    if (hasBegun) yield* reader.replay(known.slice(messageIndex + 1));
    else if (resume && isRetry && state.tasks?.length === 0) yield* reader.replay(known.slice(-1));
    reader.know(known);

    const isResuming =
      resume && (isRetry || [...interruptsIn(state), breakpointIn(state)].includes(resume.id));
    const early = isResuming && !hasBegun ? earlyPartOf(turn) : undefined;
    // Stored first, in case the resumed run fails or asks again.
    if (early) await postpone(early);
    if (isResuming || hasBegun) yield* this.continueFrom(state);
    else yield* this.giveMessage({ ...turn, ...backlog }, known);
    if (early) yield* this.giveEarlyMessages(early, backlog);

    yield* reader.finish();
    const { interrupt } = reader;
    if (interrupt?.id === BREAKPOINT) yield { ...interrupt, id: breakpointIn(await thread.state()) };
    else if (interrupt) yield interrupt;
  }

  private async *run(start: Start, turn: Turn): Events {
    this.reader.interrupt = undefined;
    for await (const chunk of this.thread.stream(start, turn)) yield* this.reader.read(chunk);
    yield* this.reader.end();
  }

  /** Nodes hear of early messages and new history with the next input, and not twice. */
  private resume(start: Start): Events {
    const { turn } = this;
    if (!turn.resume) return this.run(start, turn);
    const messages = turn.messages.filter(({ isEarly }) => !isEarly);
    return this.run(start, { ...turn, messages, newHistory: [], revisions: [] });
  }

  /** Rejects the question that the person wrote past. Returns the state after that. */
  private async *dismissQuestion(state: Snapshot): AsyncGenerator<AgentEvent, Snapshot> {
    const { dismissed } = this.turn;
    if (!dismissed || !interruptsIn(state).includes(dismissed.id)) return state;
    this.reader.know(messagesIn(state.values));
    yield* this.resume({ resume: { [dismissed.id]: dismissed.value } });
    // Whether to stay silent is for the new message to decide.
    this.reader.silence = undefined;
    return this.thread.state();
  }

  private async *continueFrom(state: Snapshot): Events {
    const { resume } = this.turn;
    const interrupts = interruptsIn(state);
    if (resume && interrupts.includes(resume.id)) {
      yield* this.resume({ resume: { [resume.id]: resume.value } });
    } else if (resume?.id === breakpointIn(state)) {
      if (resume.value) yield* this.resume({ input: null });
    } else if (interrupts.length > 0 || !this.thread.mayBePaused(state.next ?? [])) {
      // After a crash it goes on, unless that would pass a breakpoint unasked.
      yield* this.resume({ input: null });
    } else {
      this.reader.interrupt = { type: "interrupt", id: BREAKPOINT };
    }
  }

  private async *giveMessage(turn: Turn & Backlog, known: readonly GraphMessage[]): Events {
    const { thread, options } = this;
    // A file that could never be taken out again would stay in the thread for good.
    const showsFiles = options.vision !== false && canReplace(thread, known);
    const said = showsFiles ? await promptWithFiles(turn) : { text: promptOf(turn), files: [] };
    const run = (prompt: Prompt): Events => {
      // The first try has put the context in the thread already.
      const context = prompt === said ? contextFor(turn, thread, known) : [];
      const messages = [...context, userMessage(turn, thread, prompt)];
      return this.run({ input: { messages, ...options.input?.(turn) } }, turn);
    };
    yield* said.files.length > 0 ? retryAsText(said, turn.signal, run, isToolCall) : run(said);
    await clearBacklog(turn);
  }

  /** A message must not come between a tool call and its result, so these wait until the graph has no question left. */
  private async *giveEarlyMessages(early: Turn, backlog: Backlog): Events {
    const { reader } = this;
    if (reader.interrupt) return;
    reader.silence = undefined;
    yield* this.giveMessage({ ...early, ...backlog }, messagesIn((await this.thread.state()).values));
    // Having nothing to add must not take back what the resumed run said.
    reader.silence &&= "if nothing is said";
  }
}

export function graphAgent(open: (turn: Turn) => Promise<Thread>, options: GraphOptions): Agent {
  return async function* (turn) {
    const backlog = await addToBacklog(turn);
    yield* new GraphTurn(turn, await open(turn), options).answer(backlog);
  };
}
