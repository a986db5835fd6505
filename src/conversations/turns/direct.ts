import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { HistoryMessage } from "../../agents/agent.ts";
import type { Flow, Flows } from "../../agents/flows.ts";
import type { Activity } from "../../agents/settings.ts";
import { describe, FieldError, PatoisError } from "../../base/errors.ts";
import { channels } from "../../channels/index.ts";
import type { Files } from "../../files/files.ts";
import { keepRenewing } from "../../queue/lease.ts";
import { render } from "../../render/render.ts";
import { newConversation } from "../../store/conversations.ts";
import type { Leases } from "../../store/leases.ts";
import type { ConversationRow } from "../../store/schema.ts";
import { cleanInput } from "../clean-input.ts";
import { Answer, type Change } from "./answer.ts";
import { fileAsLink, withUploads } from "./direct-files.ts";
import { activityOn } from "./hints.ts";
import { type ConversationState, type Outcome, type TurnDeps, takeTurn } from "./take-turn.ts";

/** A message from someone who waits for the answer. */
export interface Ask {
  text: string;
  payload?: string;
  /** The ids of stored files that come with it, which `user` must be able to read. */
  files?: readonly string[];
  /** Whose conversation it is. Nobody else can continue it. */
  user: { id: string; name?: string };
  /** Defaults to the conversation's, or else the default flow. */
  flow?: string;
  /** Defaults to `web`. */
  channel?: "web" | "text" | "voice";
  /** Left out, it starts a new one. */
  conversation?: string;
  /** In place of the stored history. */
  history?: readonly HistoryMessage[];
  /** Added to the channel's hint. */
  hint?: string;
  signal?: AbortSignal;
  /** Called once nothing stands in the turn's way. It may refuse by throwing, or return a watcher for the answer. */
  onStart?(turn: Started): ((change: Change) => unknown) | undefined;
  /** Called when the answer is complete, before it is stored. */
  onEnd?(): void;
}

export interface Started {
  conversation: string;
  flow: Flow;
  activity: Activity;
  answer: Answer;
}

export interface Answered extends Started {
  outcome: Outcome;
  /** Cuts the stored answer down to what a caller heard of it. Call it before the conversation's next turn. */
  keepOnly(heard: string, hasHeardQuestion: boolean): Promise<void>;
}

export interface DirectDeps extends TurnDeps {
  flows: Flows;
  leases: Leases;
  leaseMs: number;
  files: Files;
}

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;
const MAX_WAITING = 20;
const RETRY_LEASE_MS = 50;
const NEVER = (): AbortSignal => new AbortController().signal;

const unknown = (id: string): PatoisError =>
  new PatoisError("not-found", `There is no conversation ${describe(id)}.`);

/** Turns over REST, WebSocket and voice. One conversation's run one at a time, in every process. */
export class DirectTurns {
  private readonly parts: DirectDeps;
  private readonly queues = new Map<string, { last: Promise<unknown>; length: number }>();
  private readonly running = new Set<Promise<unknown>>();

  constructor(parts: DirectDeps) {
    this.parts = parts;
  }

  async ask(ask: Ask): Promise<Answered> {
    const { max_input_characters: most } = this.parts.settings;
    const lengths = [ask.text, ask.payload ?? ""].map(({ length }) => length);
    if (Math.max(...lengths) > most)
      throw new PatoisError("input-too-large", `A message may have at most ${most} characters.`);
    const text = cleanInput(ask.text);
    if (text.trim() === "") throw new FieldError([], "The message is empty.");
    const clean = {
      ...ask,
      text,
      payload: ask.payload && cleanInput(ask.payload),
      signal: ask.signal ?? NEVER(),
    };

    const turn =
      ask.conversation === undefined ? this.run(clean, undefined) : this.queue(clean, ask.conversation);
    this.running.add(turn);
    try {
      return await turn;
    } finally {
      this.running.delete(turn);
    }
  }

  /** Resolves when the turns under way have been stored. */
  async drain(): Promise<void> {
    await Promise.allSettled(this.running);
  }

  private async find(id: string, { user }: Ask): Promise<ConversationRow> {
    const row = UUID.test(id) ? await this.parts.conversations.find(id) : undefined;
    if (row?.owner !== user.id || row.chat) throw unknown(id);
    return row;
  }

  private async queue(ask: Ask & { signal: AbortSignal }, id: string): Promise<Answered> {
    // With the user, so that a stranger who knows the id waits for nobody and holds up nobody.
    const key = `${id} ${ask.user.id}`;
    const queue = this.queues.get(key) ?? { last: Promise.resolve(), length: 0 };
    if (queue.length >= MAX_WAITING)
      throw new PatoisError(
        "too-many-requests",
        `${MAX_WAITING} messages already wait in this conversation.`,
      );
    const turn = queue.last.then(() => this.hold(ask, id));
    this.queues.set(key, Object.assign(queue, { last: turn.catch(() => {}), length: queue.length + 1 }));
    try {
      return await turn;
    } finally {
      if (--queue.length === 0) this.queues.delete(key);
    }
  }

  private async hold(ask: Ask & { signal: AbortSignal }, id: string): Promise<Answered> {
    const { leases, leaseMs } = this.parts;
    await this.find(id, ask);
    while (!(await leases.take(id))) await sleep(RETRY_LEASE_MS, undefined, { signal: ask.signal });
    const stopRenewing = keepRenewing(leaseMs, () => leases.take(id));
    try {
      return await this.run(ask, await this.find(id, ask));
    } finally {
      stopRenewing();
      // If this fails, the lease runs out by itself.
      await leases.release(id).catch(() => {});
    }
  }

  private async run(
    ask: Ask & { signal: AbortSignal },
    stored: ConversationRow | undefined,
  ): Promise<Answered> {
    const { flows, conversations, settings } = this.parts;
    const { payload, user, signal, channel = "web" } = ask;
    const { text, files } = await withUploads(this.parts.files, ask);
    const flow = flows.named(ask.flow ?? stored?.flow);
    if (stored && stored.flow !== flow.id)
      throw new PatoisError("conflict", `That conversation belongs to the flow "${stored.flow}".`);
    const row = stored ?? newConversation({ id: randomUUID(), owner: user.id, flow: flow.id, channel });
    const given = ask.history
      ?.slice(Math.max(0, ask.history.length - settings.history_messages))
      .map(({ role, content }) => ({ role, content: cleanInput(content) }));
    const history = given ?? (stored ? await conversations.history(row.id, settings.history_messages) : []);

    const answer = new Answer(flow.render);
    const started = {
      conversation: row.id,
      flow,
      activity: activityOn(channels[channel], flow.activity),
      answer,
    };
    const onChange = ask.onStart?.(started);
    const turn = {
      id: randomUUID(),
      flow,
      conversation: row,
      channel: channels[channel],
      // Callers who are not named share an owner, but an agent must not take them for one person.
      user: /^\((?:key|anonymous)\)/.test(user.id) ? { id: row.id } : user,
      said: { text, payload },
      files,
      history,
      hint: ask.hint,
      answer,
      signal,
      onChange,
      onFile: (id: string) => fileAsLink(this.parts.files, id),
    };
    const { outcome, state, messages } = await takeTurn(this.parts, {
      undelivered: [],
      isRetry: false,
      ...turn,
    });
    ask.onEnd?.();

    if (outcome !== "refused" && (!answer.isPlain || flow.render?.tags))
      state.choices = render(answer.input(started.activity), channel, flow.render as object).choices;
    const rowWith = (own: ConversationState): ConversationRow => ({
      ...row,
      state: JSON.stringify(own),
      updated_at: Date.now(),
    });
    await conversations.save({
      conversation: rowWith(state),
      messages: stored ? messages : [...history, ...messages],
    });

    async function keepOnly(heard: string, hasHeardQuestion: boolean): Promise<void> {
      if (messages.at(-1)?.role !== "assistant") return;
      const question = state.question && { ...state.question, isUnheard: !hasHeardQuestion };
      await conversations.rewriteLast(rowWith({ ...state, question, heard }), heard);
    }
    return { outcome, keepOnly, ...started };
  }
}
