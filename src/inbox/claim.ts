// An event that this process has claimed, with its conversation, and the one commit that ends it.
import { type ConversationState, stateOf, withState } from "../conversations/turns/state.ts";
import { GROUP, type NewMessage, newConversation, type OpenConversation } from "../store/conversations.ts";
import { uuidOf } from "../store/ids.ts";
import type { NewDelivery } from "../store/outbox.ts";
import type { ConversationRow, EventRow, Queries } from "../store/schema.ts";
import type { InboxDeps } from "./deps.ts";
import type { Endpoint } from "./endpoints.ts";
import { turnIdOf } from "./stored-event.ts";

export interface ClaimDeps extends InboxDeps {
  /** Tries a write until the database is back, so that an outage does not make an agent run twice. */
  retryUntilStored<Result>(work: () => Promise<Result>): Promise<Result>;
}

/** An event that this process holds the lease on, with what is needed to handle it. */
export interface Claim {
  deps: ClaimDeps;
  endpoint: Endpoint;
  row: EventRow;
  /** The queue's conversation, if it has one yet. */
  stored: ConversationRow | undefined;
  state: ConversationState;
  /** Aborts when this process must leave the event to another: at shutdown, or when its lease is lost. */
  abandoned: AbortSignal;
  /** Aborts then too, and also when the person stops the turn. */
  signal: AbortSignal;
}

/** All that handling an event leads to. */
export interface Commit {
  /** The later events that end with this one. */
  joined?: readonly EventRow[];
  /** Left out, no conversation is made or changed. */
  update?: { conversation: OpenConversation; state: ConversationState; messages?: NewMessage[] };
  delivery?: NewDelivery;
  /** More work for the same transaction, done before the update. */
  also?(queries: Queries): Promise<void>;
}

export async function openClaim(base: Omit<Claim, "stored" | "state">): Promise<Claim> {
  const stored = await base.deps.conversations.findByQueue(base.row.queue);
  return { ...base, stored, state: stored ? stateOf(stored) : {} };
}

/** A conversation for the claim's queue that is not stored yet. `chat` is the outbox's name for the chat. */
export async function startConversation(
  claim: Claim,
  owner: string,
  chat: string,
): Promise<OpenConversation> {
  const { deps, endpoint, row } = claim;
  // The first takes its queue's id. Those after a fresh start need their own, or a graph would reuse its thread.
  const isFirst = !(await deps.conversations.find(row.queue));
  const id = isFirst && !claim.stored ? row.queue : uuidOf(row.queue, turnIdOf(row));
  return newConversation({
    id,
    owner,
    chat,
    queue: row.queue,
    flow: endpoint.flow.id,
    channel: endpoint.channel,
  });
}

/** Once a second person's words are in a conversation, it is no longer the first one's alone. */
export function sharedWith(
  conversation: OpenConversation,
  people: readonly (string | undefined)[],
): OpenConversation {
  const hasOthers = people.some((person) => person !== undefined && person !== conversation.owner);
  return hasOthers ? { ...conversation, owner: GROUP } : conversation;
}

/** Ends the event, updates the conversation and queues the answer, all or none. Nothing, if the claim has been lost. */
export async function commit(
  { deps, endpoint, row }: Claim,
  { joined = [], update, delivery, also }: Commit,
): Promise<void> {
  const { inbox, conversations, outbox, database, dispatcher } = deps;
  async function write(queries: Queries): Promise<boolean> {
    const joinedSeqs = joined.map(({ seq }) => seq);
    if (!(await inbox.finish(queries, row, joinedSeqs))) return false;
    await also?.(queries);
    if (update) {
      const { state, messages = [] } = update;
      const conversation = sharedWith(
        update.conversation,
        messages.map(({ person }) => person),
      );
      await conversations.saveIn(queries, [{ conversation: withState(conversation, state), messages }]);
    }
    return true;
  }
  const isStored = await deps.retryUntilStored(() =>
    delivery ? outbox.addWith(delivery, write) : database.write(write),
  );
  if (isStored && delivery) dispatcher.wake(endpoint.connection.name);
}
