// One step of a takeover: a change of state, messages for the history, and deliveries. It is planned from a reading
// of the conversation and stored in one commit, which is refused if staff have acted since that reading.

import { randomUUID } from "node:crypto";
import { isRefusal, PatoisError } from "../../base/errors.ts";
import { truncate } from "../../base/text.ts";
import type { Attached } from "../../delivery/attachments/attached.ts";
import type { NewMessage, Update } from "../../store/conversations.ts";
import { isUnchanged, NO_HANDOFF, updateHandoff } from "../../store/handoffs.ts";
import { interruptTurn } from "../../store/inbox.ts";
import type { NewDelivery } from "../../store/outbox.ts";
import type { ConversationRow, HandoffColumns, Queries } from "../../store/schema.ts";
import { wordsIn } from "../language.ts";
import type { HistoryEntry, MessageDetails } from "../turns/history.ts";
import { stateOf, withState } from "../turns/state.ts";
import type { HandoffDeps } from "./deps.ts";
import { Mirror } from "./mirror.ts";
import { ownerPauseOf } from "./settings.ts";
import { type HandoffEvent, replyToOf, type StartedBy, type Takeover, takeoverOf } from "./state.ts";
import { deliveryTo, languageFor } from "./to-person.ts";

interface Taking {
  by: StartedBy;
  staff?: string;
  reason?: string;
  /** Messages that are stored in the same commit, for the staff chat to show. */
  unsaved?: readonly HistoryEntry[];
  /** Goes on in the thread of this earlier takeover. */
  resumes?: string;
}

interface StaffMessage {
  /** Markdown. */
  text: string;
  files: Attached[];
  staff?: string;
  /** Where it was written. The person has what came from the `phone`, and staff what came from their `chat`. */
  from: "api" | "chat" | "phone";
  externalId?: string;
}

const MAX_QUOTED_LENGTH = 60;

/** A reply as the history keeps it. The text of one from a phone already names its files. */
export function contentOf({ text, files, from }: StaffMessage): string {
  const markers = from === "phone" ? [] : files.map(({ filename }) => `[file: ${filename}]`);
  return [text, ...markers].filter(Boolean).join("\n\n");
}

/** What the person says to staff must not answer the agent's question, then or later. */
function withQuestionClosed(row: ConversationRow): ConversationRow {
  const { question, ...state } = stateOf(row);
  return withState(row, {
    ...state,
    choices: undefined,
    question: question && { ...question, isUnheard: true },
  });
}

export class Step {
  /** The conversation as it was read. */
  readonly before: ConversationRow;
  /** As it will be. */
  row: ConversationRow;
  readonly messages: NewMessage[] = [];
  readonly deliveries: NewDelivery[] = [];
  private readonly deps: HandoffDeps;
  private readonly events: HandoffEvent[] = [];
  private columns: Partial<HandoffColumns> = {};

  constructor(deps: HandoffDeps, row: ConversationRow) {
    this.deps = deps;
    this.before = row;
    this.row = row;
  }

  /** Begins a takeover, or notes who has picked up the one under way. */
  async take({ by, staff, reason, unsaved = [], resumes }: Taking): Promise<this> {
    const { row } = this;
    if (row.chat && !row.queue)
      throw new PatoisError("conflict", "The person has started a new conversation since. Take that one.");
    const current = takeoverOf(row);
    if (current) {
      const isNews = by === "staff" && (!current.isActive || (staff && staff !== current.staff));
      this.setTakeover({
        ...current,
        reason: reason ?? current.reason,
        staff: staff ?? current.staff,
        isActive: true,
      });
      if (!isNews) return this;
      this.report({ type: "taken", by });
      return this.note(`${staff ?? "A member of staff"} has taken this conversation.`);
    }
    const takeover = {
      by,
      staff,
      reason,
      startedAt: Date.now(),
      isActive: by !== "agent",
      hasThread: !!resumes,
    };
    this.change({ handoff_id: resumes ?? randomUUID(), waiting_since: by === "agent" ? Date.now() : null });
    this.setTakeover(takeover);
    this.report({ type: "started", by, reason });
    if (resumes)
      return this.note("The agent is paused again, and what you write here is sent to the person.");
    await this.openThread(unsaved);
    return this;
  }

  /** Stores messages that the agent does not answer, and copies them to the staff chat. */
  async hold(messages: readonly NewMessage[]): Promise<this> {
    this.messages.push(...messages);
    if (!this.row.handoff_id) return this;
    if (messages.some(({ role }) => role === "user"))
      this.change({ waiting_since: this.row.waiting_since ?? Date.now() });
    const mirror = await this.openThread();
    for (const message of messages) if (mirror) this.deliveries.push(await mirror.copy(message));
    return this;
  }

  async reply(given: StaffMessage): Promise<this> {
    const { text, files, staff, from, externalId } = given;
    const content = contentOf(given);
    const mirror = await this.openThread();
    const failureNotice = mirror?.note(
      `Not delivered: "${truncate(content, MAX_QUOTED_LENGTH)}". The console's Deliveries page says why.`,
    );
    const delivery =
      from === "phone"
        ? undefined
        : await deliveryTo(this.deps, this.row, { markdown: text, files, failureNotice });
    const ids = files.length > 0 ? files.map(({ id }) => id) : undefined;
    const message = this.say(content, { kind: "staff", staff, files: ids }, delivery);
    message.external_id = externalId;
    if (mirror && from !== "chat") this.deliveries.push(await mirror.copy(message));

    const { waiting_since } = this.row;
    const takeover = takeoverOf(this.row);
    if (takeover) this.setTakeover({ ...takeover, isActive: true, staff: staff ?? takeover.staff });
    this.change({ waiting_since: null });
    const waited_ms = waiting_since === null ? undefined : Date.now() - waiting_since;
    this.report({ type: "replied", by: from === "phone" ? "owner" : "staff", waited_ms });
    return this;
  }

  /** Gives the conversation back to the agent, if staff have it. */
  async release(by: "staff" | "idle", staff?: string): Promise<this> {
    const takeover = takeoverOf(this.row);
    if (!takeover) return this;
    const why = by === "idle" ? "Staff were idle, so this went" : `${staff ?? "Staff"} gave this`;
    this.note(`${why} back to the agent. Nothing more is sent from here, unless you write !take.`);
    if (by === "idle" && !takeover.isActive) await this.sayThatNobodyCame();
    this.change(NO_HANDOFF);
    this.raiseVersion();
    this.report({ type: "released", by });
    return this;
  }

  /** A remark in the takeover's thread, if it has one. `person` is whom it quotes, in a group. */
  note(words: string, person?: string | null): this {
    const mirror = takeoverOf(this.row)?.hasThread ? Mirror.of(this.deps, this.row) : undefined;
    if (mirror) this.deliveries.push(mirror.note(words, person).row);
    return this;
  }

  /** Stores it, after the turn's own `update` if there is one. False, with nothing stored, if it is out of date. */
  async commit(update?: Update): Promise<boolean> {
    const { database, outbox, conversations } = this.deps;
    const isStored = await outbox.addWith(this.deliveries, async (queries) => {
      // Every commit of the inbox locks a queue before its conversation.
      if (this.before.queue) await database.lock(queries, [this.before.queue]);
      if (!(await isUnchanged(database, queries, this.before, update?.conversation.isNew))) return false;
      if (update) await conversations.saveIn(queries, [update]);
      await this.write(queries);
      return true;
    });
    if (isStored) this.announce();
    return isStored;
  }

  /** As part of a larger commit, which has checked `before` and queues the deliveries. */
  async write(queries: Queries): Promise<void> {
    const { before, row, columns, messages } = this;
    const begins = row.handoff_id !== null && before.handoff_id === null;
    if (Object.keys(columns).length > 0) await updateHandoff(queries, row.id, columns);
    if (begins || messages.length > 0)
      await this.deps.conversations.appendIn(
        queries,
        row.id,
        messages,
        begins ? withQuestionClosed : undefined,
      );
    if (begins && row.queue) await interruptTurn(queries, row.queue);
  }

  /** Call it once the step is stored. */
  announce(): void {
    this.deps.watch.notify(this.row.id, this.row.handoff_version);
    for (const event of this.events) this.deps.onHandoff(event);
  }

  private change(columns: Partial<HandoffColumns>): void {
    this.columns = { ...this.columns, ...columns };
    this.row = { ...this.row, ...columns };
  }

  private raiseVersion(): void {
    this.change({ handoff_version: this.before.handoff_version + 1, handoff_changed_at: Date.now() });
  }

  /** Staff have acted, so the idle time starts again. The person's messages do not count: they may be waiting in vain. */
  private setTakeover(takeover: Takeover): void {
    const { handoff: settings } = this.deps.settings;
    const minutes = takeover.by === "owner" ? ownerPauseOf(settings) : settings.idle_minutes;
    const handoff_due_at = minutes === undefined ? null : Math.ceil(Date.now() + minutes * 60_000);
    this.change({ handoff: JSON.stringify(takeover), handoff_due_at });
    this.raiseVersion();
  }

  private report(event: Omit<HandoffEvent, "conversation" | "flow" | "channel">): void {
    const { id, flow, channel } = this.row;
    this.events.push({ ...event, conversation: id, flow, channel });
  }

  /** Gives the takeover's thread, and opens it if need be: the staff chat may have been configured since it began. */
  private async openThread(unsaved: readonly HistoryEntry[] = []): Promise<Mirror | undefined> {
    const takeover = takeoverOf(this.row);
    const mirror = takeover && Mirror.of(this.deps, this.row);
    if (!mirror || takeover.hasThread) return mirror;
    this.deliveries.push(...(await mirror.open(takeover, unsaved)));
    this.change({ handoff: JSON.stringify({ ...takeover, hasThread: true }) });
    return mirror;
  }

  private say(content: string, details: MessageDetails, delivery: NewDelivery | undefined): NewMessage {
    const message: NewMessage = {
      role: "assistant",
      content,
      person: this.row.chat ? replyToOf(this.row)?.owner : undefined,
      details: JSON.stringify({ ...details, delivery: delivery?.id }),
    };
    this.messages.push(message);
    if (delivery) this.deliveries.push(delivery);
    return message;
  }

  /** The person was told to wait, and would otherwise go on waiting. */
  private async sayThatNobodyCame(): Promise<void> {
    const { deps, row } = this;
    const markdown = wordsIn(languageFor(deps, row), deps.settings.words).handoff_missed;
    try {
      this.say(markdown, { kind: "notification" }, await deliveryTo(deps, row, { markdown }));
    } catch (error) {
      // The provider may have left the config. That must not keep the conversation from the agent.
      if (!isRefusal(error)) throw error;
      deps.logger.warn(
        { conversation: row.id, reason: error.message },
        "A person was not told of a release.",
      );
    }
  }
}
