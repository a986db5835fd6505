// What Patois's own records say about a chat: the notifications sent to it, and the message behind a platform's id.

import { PatoisError } from "../base/errors.ts";
import { DAY_MS } from "../base/time.ts";
import { detailsOf } from "../conversations/turns/history.ts";
import { wordsOf } from "../delivery/compose.ts";
import type { Job } from "../delivery/job.ts";
import { chatOf } from "../delivery/prepare.ts";
import { inSteps } from "../offload/steps.ts";
import type { Author } from "../providers/core/events.ts";
import type { NewMessage } from "../store/conversations.ts";
import { findDeliveryIn, findMessage, findNotifications } from "../store/messages.ts";
import { unpack } from "../store/packed.ts";
import type { DeliveryRow } from "../store/schema.ts";
import type { Claim } from "./claim.ts";
import { ownerOf, type StoredMessage } from "./stored-event.ts";

const NOTIFICATION_AGE_MS = 7 * DAY_MS;
const MAX_NOTIFICATIONS = 5;
const MAX_CHARACTERS = 4000;

/** A one-time code must never reach a model. */
const isHiddenFromAgent = ({ category, show_to_agent }: Job): boolean =>
  category === "system" || show_to_agent === false;

/** The outbox's names for a message's chat. A private one may also have been addressed by the person's id, or an earlier one. */
function chatNamesOf({ deps, endpoint, stored }: Claim, message: StoredMessage): string[] {
  const { channel, connection } = endpoint;
  const field = deps.connections.addressFieldOf(channel);
  const personIds = message.isGroup ? [] : [message.user.id, message.stableId, message.recipient[field]];
  const otherIds = [message.formerChat, ...personIds].filter((id) => id !== undefined);
  const names = [message.recipient, ...otherIds.map((id) => ({ [field]: id }))].flatMap((recipient) => {
    try {
      return chatOf(channel, connection, recipient);
    } catch (error) {
      if (error instanceof PatoisError) return [];
      throw error;
    }
  });
  return [...new Set(stored?.chat ? [...names, stored.chat] : names)];
}

/** The notifications that reached a message's chat or thread since a time, as history, and the time of the last. */
export async function readNotifications(
  claim: Claim,
  message: StoredMessage,
  span: { after: number; until: number },
): Promise<{ messages: NewMessage[]; until: number }> {
  const { deps, endpoint } = claim;
  const rows = await findNotifications(deps.database, {
    provider: endpoint.connection.name,
    chats: chatNamesOf(claim, message),
    sentAfter: Math.max(span.after, span.until - NOTIFICATION_AGE_MS),
    sentUntil: span.until,
  });
  const { thread, messageId, isGroup, isInThread, user } = message;
  const isHere = ({ recipient }: Job): boolean =>
    thread === undefined ||
    isInThread === false ||
    thread === messageId ||
    Object.values(recipient).some((value) => String(value) === thread);
  const jobs = rows
    .map(({ job }): Job => unpack(job))
    .filter((job) => !isHiddenFromAgent(job) && isHere(job));
  const texts = await inSteps(() =>
    jobs.slice(-MAX_NOTIFICATIONS).map((job) => wordsOf(job, MAX_CHARACTERS)),
  );
  return {
    messages: texts.map((content) => ({
      role: "assistant",
      content,
      person: isGroup ? undefined : ownerOf(endpoint.channel, user.id),
      details: JSON.stringify({ kind: "notification" }),
    })),
    until: rows.at(-1)?.sent_at ?? span.after,
  };
}

/** The delivery that put a message with this id in the chat. */
export async function findSentDelivery(
  claim: Claim,
  message: StoredMessage,
  id: string,
): Promise<DeliveryRow | undefined> {
  const { database } = claim.deps;
  const chats = chatNamesOf(claim, message);
  const find = (sentId: string) => findDeliveryIn(database, claim.endpoint.connection.name, sentId, chats);
  // A message that was addressed to the person may have been recorded with the chat that it landed in.
  return (await find(id)) ?? find(`${message.chat}:${id}`);
}

/** Whether Patois sent the message with this id, and agents may not see it. */
export async function isHiddenMessage(claim: Claim, message: StoredMessage, id: string): Promise<boolean> {
  const delivery = await findSentDelivery(claim, message, id);
  return delivery !== undefined && isHiddenFromAgent(unpack<Job>(delivery.job));
}

/** The text and author of a message in the same chat: one that a conversation holds, or one that Patois sent. */
export async function findRecorded(
  claim: Claim,
  message: StoredMessage,
  id: string,
  conversation: string | undefined,
): Promise<{ text: string; author: Author } | undefined> {
  const row = conversation ? await findMessage(claim.deps.database, conversation, id) : undefined;
  if (row) {
    const author = row.role === "assistant" ? { isSelf: true } : (detailsOf(row).speaker ?? message.user);
    return { text: row.content, author };
  }
  const delivery = await findSentDelivery(claim, message, id);
  const job: Job | undefined = delivery && unpack(delivery.job);
  return job && !isHiddenFromAgent(job)
    ? { text: await inSteps(() => wordsOf(job, MAX_CHARACTERS)), author: { isSelf: true } }
    : undefined;
}
