// What an agent with its own history has yet to be told. A turn offers each thing once, and may be in no state to pass
// it on: it may be resuming a tool call, or it may fail. So it waits in the conversation's memory.
import type { HistoryMessage, Revision, Turn } from "./agent.ts";
import { promptOf } from "./prompt.ts";

const MEMORY_NAME = "backlog";
/** For an agent that fails turn after turn. The newest are kept. */
const MAX_ENTRIES = 200;

export interface Backlog {
  /** Each has an id that stays the same when a turn runs again. */
  newHistory: (HistoryMessage & { id: string })[];
  revisions: Revision[];
}

const isEmpty = ({ newHistory, revisions }: Backlog): boolean => newHistory.length + revisions.length === 0;

/** Stores the turn's new history and revisions with those that are waiting, and resolves with them all. */
export async function addToBacklog(turn: Turn): Promise<Backlog> {
  const waiting = (await turn.memory.get<Backlog>(MEMORY_NAME)) ?? { newHistory: [], revisions: [] };
  const added = turn.newHistory.map((message, index) => ({ id: `${turn.id} context ${index}`, ...message }));
  if (isEmpty({ newHistory: added, revisions: turn.revisions })) return waiting;
  const messages = new Map([...waiting.newHistory, ...added].map((message) => [message.id, message]));
  const revisions = new Map([...waiting.revisions, ...turn.revisions].map((change) => [change.turn, change]));
  const backlog = {
    newHistory: [...messages.values()].slice(-MAX_ENTRIES),
    revisions: [...revisions.values()].slice(-MAX_ENTRIES),
  };
  await turn.memory.set({ [MEMORY_NAME]: backlog });
  return backlog;
}

/** Keeps the turn's own prompt for a later turn. */
export async function postpone(turn: Turn): Promise<void> {
  const message = { id: turn.id, role: "user" as const, content: promptOf(turn) };
  await addToBacklog({ ...turn, newHistory: [message], revisions: [] });
}

export async function clearBacklog({ memory }: Turn): Promise<void> {
  if (await memory.get(MEMORY_NAME)) await memory.set({ [MEMORY_NAME]: undefined });
}
