// Turns whose caller waits for the answer: REST, WebSocket and voice. They skip the inbox and the outbox.

import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { TurnMessage } from "../../agents/agent.ts";
import type { Flows } from "../../agents/flows.ts";
import { PatoisError } from "../../base/errors.ts";
import { channels } from "../../channels/index.ts";
import { renderStep } from "../../delivery/render-content.ts";
import type { Files } from "../../files/files.ts";
import { inSteps } from "../../offload/steps.ts";
import { keepRenewing } from "../../queue/lease.ts";
import { newConversation, type OpenConversation } from "../../store/conversations.ts";
import { isUuid } from "../../store/ids.ts";
import type { Leases } from "../../store/leases.ts";
import type { ConversationRow } from "../../store/schema.ts";
import { cleanInput } from "../clean-input.ts";
import { noSuchConversation } from "../errors.ts";
import type { HandoffDeps } from "../handoff/deps.ts";
import { holdMessages, saveTurn, untilTaken } from "../handoff/direct.ts";
import { releaseIfIdle } from "../handoff/idle.ts";
import type { Handoff } from "../handoff/state.ts";
import { Answer } from "./answer.ts";
import { type Ask, type CheckedAsk, checkAsk, type Started } from "./ask.ts";
import { fileAsLink, withUploads } from "./direct-files.ts";
import { withFieldUnheard } from "./form-turn.ts";
import { activityOn, MARKDOWN_CLIENT } from "./hints.ts";
import { detailsOf, type HistoryEntry, isFromTakeover, startOfNew, toStored } from "./history.ts";
import { asShown, isQuestionClick } from "./questions.ts";
import { loadEntries } from "./recall.ts";
import { type ConversationState, stateOf, withState } from "./state.ts";
import { takeTurn } from "./take-turn.ts";
import type { Outcome, TurnDeps } from "./turn-request.ts";

export interface Answered extends Started {
  outcome: Outcome;
  /** @internal What the turn leaves for the next, such as an open question. */
  state: ConversationState;
  /** Set if staff have the conversation now. */
  handoff?: Handoff;
  /** Cuts the stored answer down to what a caller heard of it. Call it before the conversation's next turn. */
  keepOnly(heard: string, hasHeardQuestion: boolean): Promise<void>;
}

export interface DirectDeps extends TurnDeps {
  flows: Flows;
  leases: Leases;
  leaseMs: number;
  files: Files;
  handoff: HandoffDeps;
}

const MAX_WAITING = 20;
const RETRY_LEASE_MS = 50;
/** Callers with no name share these owners. */
const SHARED_OWNER = /^\((?:key|anonymous)\)/;

/** Whether a message came before the open question was asked. A call tracks what its caller has heard instead. */
function isEarly(ask: CheckedAsk, { question }: ConversationState): boolean {
  if (!question || channels[ask.channel].isSpoken || isQuestionClick(ask)) return false;
  return ask.isEarly || ask.receivedAt < question.askedAt;
}

function withDismissal({ about }: Ask, state: ConversationState): ConversationState {
  const { question } = state;
  const isDismissed = about?.isDismissed && about.nonce === question?.nonce;
  return question && isDismissed ? { ...state, question: { ...question, isUnheard: true } } : state;
}

/** An answer to a question that has ended must not pass for an answer to the open one. */
const isStale = ({ about }: Ask, { question }: ConversationState): boolean =>
  about !== undefined && !about.isDismissed && about.nonce !== question?.nonce;

/** Runs the turns of one conversation one at a time, across all processes. */
export class DirectTurns {
  private readonly deps: DirectDeps;
  private readonly queues = new Map<string, { last: Promise<unknown>; length: number }>();
  private readonly running = new Set<Promise<unknown>>();

  constructor(deps: DirectDeps) {
    this.deps = deps;
  }

  async ask(given: Ask): Promise<Answered> {
    const ask = checkAsk(given, this.deps.settings);
    const turn =
      ask.conversation === undefined ? this.run(ask, undefined) : this.enqueue(ask, ask.conversation);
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

  private async find(id: string, { user, opensConversation }: Ask): Promise<ConversationRow | undefined> {
    const row = isUuid(id) ? await this.deps.conversations.find(id) : undefined;
    if (!row && opensConversation && isUuid(id)) return undefined;
    if (row?.owner !== user.id || row.chat) throw noSuchConversation(id);
    return row;
  }

  private async enqueue(ask: CheckedAsk, id: string): Promise<Answered> {
    // The key has the user in it, so that a stranger who knows the id holds up nobody.
    const key = `${id} ${ask.user.id}`;
    const queue = this.queues.get(key) ?? { last: Promise.resolve(), length: 0 };
    if (queue.length >= MAX_WAITING)
      throw new PatoisError(
        "too-many-requests",
        `${MAX_WAITING} messages already wait in this conversation.`,
      );
    // Its time is not enough: the running turn may have asked its question, and not yet have answered its caller.
    if (queue.length > 0) ask.isEarly = true;
    const turn = queue.last.then(() => this.runWithLease(ask, id));
    queue.last = turn.catch(() => {});
    queue.length++;
    this.queues.set(key, queue);
    try {
      return await turn;
    } finally {
      if (--queue.length === 0) this.queues.delete(key);
    }
  }

  private async runWithLease(ask: CheckedAsk, id: string): Promise<Answered> {
    const { leases, leaseMs } = this.deps;
    await this.find(id, ask);
    while (!(await leases.take(id))) await sleep(RETRY_LEASE_MS, undefined, { signal: ask.signal });
    const stopRenewing = keepRenewing(leaseMs, () => leases.take(id));
    try {
      const row = await this.find(id, ask);
      return await this.run(ask, (await releaseIfIdle(this.deps.handoff, row)) ?? row);
    } finally {
      stopRenewing();
      // If this fails, the lease runs out by itself.
      await leases.release(id).catch(() => {});
    }
  }

  /** The history to use: the caller's own if it gave one, and then any messages that wait for this turn. */
  private async loadEntries({ history }: Ask, row: OpenConversation): Promise<HistoryEntry[]> {
    const { conversations, settings } = this.deps;
    const limit = settings.history_messages;
    const needsStored = !row.isNew && (!history || stateOf(row).question || row.handoff_version > 0);
    const stored = needsStored ? await loadEntries(conversations, row.id, limit) : [];
    if (!history) return stored;
    const given = history
      .slice(Math.max(0, history.length - limit))
      .map(({ role, content }) => ({ role, content: cleanInput(content) }));
    const waiting = stored
      .slice(startOfNew(stored))
      .filter((entry) => detailsOf(entry).kind === "early" || isFromTakeover(entry));
    // The caller's copy of a takeover does not say which words are staff's, so the stored one takes its place.
    const takenOver = new Set(waiting.filter(isFromTakeover).map(({ content }) => content));
    return [...given.slice(0, given.findLastIndex(({ content }) => !takenOver.has(content)) + 1), ...waiting];
  }

  private async run(ask: CheckedAsk, stored: ConversationRow | undefined): Promise<Answered> {
    const { flows, conversations, files } = this.deps;
    const { channel } = ask;
    const uploaded = await withUploads(files, ask);
    const earlier = await withUploads(files, { ...ask, files: ask.earlierFiles });
    const flow = flows.named(ask.flow ?? stored?.flow);
    if (stored && stored.flow !== flow.id)
      throw new PatoisError("conflict", `That conversation belongs to the flow "${stored.flow}".`);
    const row =
      stored ??
      newConversation({ id: ask.conversation ?? randomUUID(), owner: ask.user.id, flow: flow.id, channel });
    if (ask.replyTo)
      row.reply_to = JSON.stringify({ ...ask.replyTo, owner: ask.user.id, language: ask.language });
    const entries = row.handoff_id ? [] : await this.loadEntries(ask, row);
    const before = withDismissal(ask, stateOf(row));
    const mustWait = isEarly(ask, before);
    const staleRefusal = isStale(ask, before) ? "answered" : undefined;

    const id = randomUUID();
    // An agent must not take all unnamed callers for one person.
    const user = SHARED_OWNER.test(ask.user.id) ? { id: row.id } : ask.user;
    const time = new Date(ask.receivedAt).toISOString();
    const message: TurnMessage = {
      id,
      time,
      user,
      payload: ask.payload,
      ...(ask.form && { form: ask.form }),
      ...uploaded,
    };
    const answer = new Answer(flow.render);
    const started = {
      conversation: row.id,
      flow,
      activity: activityOn(channels[channel], flow.activity),
      answer,
    };
    const onChange = ask.onStart?.(started);
    if (row.handoff_id) {
      ask.onEnd?.();
      const handoff = await holdMessages(this.deps.handoff, row.id, [toStored(message, { isGroup: false })]);
      return { outcome: "held", state: before, handoff, keepOnly: async () => {}, ...started };
    }
    const scope = stored && untilTaken(this.deps.handoff, stored, ask.signal);
    const { outcome, state, messages } = await takeTurn(this.deps, {
      id,
      flow,
      conversation: row,
      state: before,
      channel: ask.markdownChoices ? MARKDOWN_CLIENT : channels[channel],
      chat: { id: row.id, isGroup: false },
      user,
      language: ask.language,
      locale: flow.render?.locale ?? ask.language,
      owner: ask.user.id,
      messages: [message],
      entries,
      areEntriesNew: !stored && ask.opensConversation,
      undelivered: [],
      isRetry: false,
      hint: ask.hint,
      receivedAt: ask.receivedAt,
      refusal: mustWait ? "answer_first" : staleRefusal,
      quotedFiles: earlier.files,
      answer,
      signal: scope?.signal ?? ask.signal,
      onChange,
      onFile: (file) => fileAsLink(files, file),
    }).finally(scope?.dispose);
    ask.onEnd?.();

    if (mustWait) messages.push(toStored(message, { kind: "early", isGroup: false }));
    if (outcome !== "refused" && ask.markdownChoices) state.choices = ask.markdownChoices();
    else if (outcome !== "refused" && (!answer.isPlain || flow.render?.tags)) {
      const rendered = await inSteps(() => renderStep(answer.input(started.activity), channel, flow.render));
      state.choices = rendered.choices;
      state.question &&= asShown(state.question, rendered.messages);
    }
    const opening = stored ? [] : entries.map(({ role, content }) => ({ role, content }));
    const update = { conversation: withState(row, state), messages: [...opening, ...messages] };
    const handoff = await saveTurn(this.deps.handoff, update, answer.handoff);

    async function keepOnly(heard: string, hasHeardQuestion: boolean): Promise<void> {
      if (outcome === "form_step" && !hasHeardQuestion) {
        const question = state.question && withFieldUnheard(before.question, state.question);
        await conversations.save({ conversation: withState(row, { ...state, question }), messages: [] });
      }
      if (messages.at(-1)?.role !== "assistant") return;
      const question = state.question && { ...state.question, isUnheard: !hasHeardQuestion };
      await conversations.rewriteLast(withState(row, { ...state, question, heard }), heard);
    }
    return { outcome, state, handoff, keepOnly, ...started };
  }
}
