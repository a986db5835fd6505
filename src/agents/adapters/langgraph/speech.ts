import type { AgentEvent } from "../../agent.ts";

/** Text that has been given out, and that the graph's state may or may not keep. */
interface Said {
  /** The id of its text events. */
  key: string;
  messageId: string | undefined;
  text: string;
  /** The subgraph that it came from. */
  by: string | undefined;
}

interface Tokens extends Pick<Said, "text" | "by"> {
  id: string;
  /** The run of a node that they come from. */
  task: string;
  isLast: boolean;
  /** Set for text that was written on purpose, and is not a model's call that happens to stream. */
  isMeant?: boolean;
}

type Draft = Said & Omit<Tokens, "id">;
type Events = Generator<AgentEvent>;

/** What a graph says to the person: each message once, though it comes as tokens and again in updates. */
export class Speech {
  private drafts: Draft[] = [];
  private said: Said[] = [];
  /** Calls whose tokens would have interleaved with another's. They are said whole, from their updates. */
  private readonly late = new Set<string>();
  /** Whole texts that wait for a parallel call to finish. */
  private held: AgentEvent[] = [];
  private lastRetracted = "";
  private count = 0;

  get hasSpoken(): boolean {
    return this.said.length > 0;
  }

  *stream({ id, text, ...rest }: Tokens): Events {
    const last = this.drafts.at(-1);
    const continuesLast = last?.key === id;
    if (!continuesLast && last && !(last.isLast && last.task === rest.task)) this.late.add(id);
    if (this.late.has(id) || (!continuesLast && !text)) return;
    if (last && continuesLast)
      Object.assign(last, { text: last.text + text, isLast: last.isLast || rest.isLast });
    else this.drafts.push({ key: id, messageId: id, text, ...rest });
    if (text) yield { type: "text", id, text, by: rest.by };
  }

  /** A message that the state now holds. `node` gave it, within the subgraph `by`. */
  *keep(messageId: string | undefined, text: string, node: string, by: string | undefined): Events {
    const whole = text.trim();
    // A subgraph gives its messages again as its own update.
    const isRepeat = (said: Said): boolean =>
      said.text.trim() === whole && (messageId === said.messageId || (!!said.by && said.by === (by ?? node)));
    if (this.said.some((said) => (said.messageId || said.by) && isRepeat(said))) return;
    yield* this.remove(messageId);
    // A node may copy a model's answer into a message of its own, with another id.
    const draft = this.drafts.find((candidate) => whole.startsWith(candidate.text.trim()));
    const rest = draft ? text.trimStart().slice(draft.text.trimStart().length) : text;
    const key = draft?.key ?? `message ${++this.count}`;
    this.drafts = this.drafts.filter((other) => other !== draft);
    this.said.push({ key, messageId, text, by });
    const event: AgentEvent = { type: "text", id: key, text: rest, by };
    if (rest && draft) this.held.unshift(event);
    else if (rest) this.held.push(event);
    if (this.drafts.length === 0) yield* this.held.splice(0);
  }

  has(messageId: string | undefined): boolean {
    return !!messageId && this.said.some((said) => said.messageId === messageId);
  }

  /** For a message that a later node removed or rewrote. */
  *remove(messageId: string | undefined): Events {
    if (!this.has(messageId)) return;
    yield* this.takeBack((said) => said.messageId === messageId);
    this.lastRetracted = "";
  }

  /** What a subgraph said and did not hand to its parent was not meant for the person. */
  *endSubgraph(name: string, handed: readonly string[]): Events {
    yield* this.takeBack(
      ({ by, text }) => by === name && !handed.some((given) => given.trim() === text.trim()),
    );
  }

  /** At the end of a step: what was streamed and not kept is taken back. `place` limits it to one run of a subgraph. */
  *settle(place = ""): Events {
    const ended = this.drafts.filter(({ task }) => task.startsWith(place));
    this.drafts = this.drafts.filter((draft) => !ended.includes(draft));
    this.said.push(...ended);
    yield* this.takeBack((said) => ended.some((draft) => draft === said && !draft.isMeant));
    if (this.drafts.length === 0) yield* this.held.splice(0);
  }

  /** A graph that keeps its answer outside `messages` has still said it. */
  *lastResort(): Events {
    if (this.said.length === 0 && this.lastRetracted)
      yield { type: "text", id: "kept", text: this.lastRetracted };
  }

  private *takeBack(isGone: (said: Said) => boolean): Events {
    for (const { key, text, messageId } of this.said.filter(isGone)) {
      this.held = this.held.filter((event) => !("id" in event) || event.id !== key);
      this.lastRetracted = text;
      if (messageId) this.late.add(messageId);
      yield { type: "retract", id: key };
    }
    this.said = this.said.filter((said) => !isGone(said));
  }
}
