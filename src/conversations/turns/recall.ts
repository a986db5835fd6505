// What a turn is given from earlier in its conversation.

import type { Turn, TurnFile, TurnMessage } from "../../agents/agent.ts";
import type { Person } from "../../providers/core/events.ts";
import type { Conversations } from "../../store/conversations.ts";
import type { MessageRow } from "../../store/schema.ts";
import { withinBudget } from "./budget.ts";
import {
  contextOf,
  detailsOf,
  type HistoryEntry,
  isFromTakeover,
  revisionsOf,
  startOfNew,
  toHistory,
} from "./history.ts";

/** Early messages must be found even where `history_messages` is 0. */
const MIN_ENTRIES = 50;
/** A file counts as sent shortly before if it is this recent, in both time and messages. */
const RECENT_FILE_MS = 30 * 60_000;
const RECENT_FILE_MESSAGES = 12;
const MAX_EARLIER_FILES = 10;

/** The most messages of one takeover that the agent is given when it resumes. */
const MAX_TAKEOVER_ENTRIES = 200;

/** The latest messages that a turn needs. That is more than usual after a long takeover. */
export async function loadEntries(
  conversations: Conversations,
  id: string,
  historyMessages: number,
): Promise<MessageRow[]> {
  const limit = Math.max(historyMessages, MIN_ENTRIES);
  const entries = await conversations.history(id, limit);
  const mayHaveMore = entries.length === limit && limit < MAX_TAKEOVER_ENTRIES && startOfNew(entries) === 0;
  return mayHaveMore && entries.some(isFromTakeover)
    ? conversations.history(id, MAX_TAKEOVER_ENTRIES)
    : entries;
}

interface RecallOptions {
  user: Person;
  /** The owner id that this person's messages are filed under, on a chat app. */
  person: string | undefined;
  maxMessages: number;
  maxTokens: number;
  revised: readonly string[] | undefined;
  areEntriesNew?: boolean;
  /** Resolves with nothing for a file that has been deleted. */
  openFile(id: string): Promise<TurnFile | undefined>;
}

interface Recalled extends Pick<Turn, "history" | "newHistory" | "revisions" | "earlierFiles"> {
  /** This person's messages that have waited for this turn. */
  early: TurnMessage[];
  /** Whether staff have had the conversation since the agent's last turn. */
  followsTakeover: boolean;
}

async function openAll(ids: readonly string[], { openFile }: RecallOptions): Promise<TurnFile[]> {
  return (await Promise.all(ids.map(openFile))).filter((file) => file !== undefined);
}

async function toEarlyMessage(entry: HistoryEntry, options: RecallOptions): Promise<TurnMessage> {
  const details = detailsOf(entry);
  return {
    id: entry.external_id ?? "",
    time: details.time ?? "",
    user: options.user,
    text: entry.content,
    files: await openAll(details.files ?? [], options),
    isEarly: true,
    joiner: details.joiner,
    raw: details.raw,
    ...contextOf(details),
  };
}

function recentFileIds(entries: readonly HistoryEntry[]): string[] {
  return entries
    .slice(-RECENT_FILE_MESSAGES)
    .filter(({ created_at = 0 }) => Date.now() - created_at < RECENT_FILE_MS)
    .flatMap((entry) => detailsOf(entry).files ?? [])
    .slice(-MAX_EARLIER_FILES);
}

export async function recall(entries: readonly HistoryEntry[], options: RecallOptions): Promise<Recalled> {
  const fresh = entries.slice(startOfNew(entries));
  const early = fresh.filter(
    (entry) => detailsOf(entry).kind === "early" && (entry.person ?? undefined) === options.person,
  );
  const others = entries.filter((entry) => !early.includes(entry));
  const newCount = fresh.length - early.length;
  const followsTakeover = fresh.some(isFromTakeover);
  const maxMessages = Math.max(options.maxMessages, followsTakeover ? newCount : 0);
  const kept = others.slice(Math.max(0, others.length - maxMessages));
  const history = withinBudget(toHistory(kept), options.maxTokens);
  return {
    followsTakeover,
    history,
    newHistory: options.areEntriesNew ? history : history.slice(Math.max(0, history.length - newCount)),
    revisions: revisionsOf(entries, options.revised),
    earlierFiles: await openAll(recentFileIds(kept), options),
    early: await Promise.all(early.map((entry) => toEarlyMessage(entry, options))),
  };
}
