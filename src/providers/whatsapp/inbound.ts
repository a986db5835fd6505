// Reads the Cloud API's webhooks into events.

import { type InboundEvent, type InboundMessage, ignored, type Quote, routine } from "../core/events.ts";
import { listOf, readOrIgnore } from "../core/inbound.ts";
import type { AccountUpdate } from "../core/meta-webhook.ts";
import type { Recipient } from "../core/recipient.ts";
import { readContent, textOf } from "./content.ts";
import { STOPPED_BY_PERSON } from "./errors.ts";
import type { ChangeValue, Content, Echo, Entry, Message, Status } from "./webhook-types.ts";

/** WhatsApp sends an album as separate messages with no common id, so any run of these counts as one. */
const ALBUM_TYPES = new Set<string | undefined>(["image", "video"]);
const NOTICE_TYPES = new Set<string | undefined>(["system", "request_welcome"]);

function quoteOf(
  { context, interactive, button }: Content,
  ownNumber: string | undefined,
): Quote | undefined {
  // The context of a click or a form is the message that offered it.
  if (!context?.id || interactive || button) return undefined;
  const { id: messageId, from } = context;
  if (!from) return { messageId };
  return { messageId, author: from === ownNumber ? { isSelf: true } : { id: from } };
}

/** In a group, a mention is the number after an @. */
function withoutMention(words: string | undefined, ownNumber: string | undefined): string | undefined {
  const mention = `@${ownNumber}`;
  const bare = words?.replace(/@\d+/g, (found) => (found === mention ? "" : found));
  return bare === words ? words : bare?.trim();
}

function contentOf(
  content: Content,
  isGroup: boolean,
  ownNumber: string | undefined,
): Partial<InboundMessage> & { text: string } {
  const { words, ...rest } = readContent(content);
  const quote = quoteOf(content, ownNumber);
  const bare = isGroup ? withoutMention(words, ownNumber) : words;
  const isForBot = bare !== words || quote?.author?.isSelf || rest.payload !== undefined;
  const common = {
    ...rest,
    quote,
    isAside: isGroup ? !isForBot : undefined,
    albumId: ALBUM_TYPES.has(content.type) ? "album" : undefined,
  };
  // WhatsApp does not say who wrote a forwarded message.
  if (content.context?.forwarded || content.context?.frequently_forwarded)
    return { ...common, text: textOf({ ...rest, words: "" }), forwards: [{ text: words ?? "" }] };
  // A bare mention stays, so that the message is not empty.
  return { ...common, text: textOf({ ...rest, words: bare }) || textOf({ words }) };
}

function recipientOf({ group_id, from, from_user_id }: Message): Recipient {
  if (group_id) return { whatsapp_group_id: group_id };
  return from ? { phone: `+${from}`, wa_id: from } : { whatsapp_id: from_user_id };
}

function readMessage(message: Message, { metadata, contacts }: ChangeValue): InboundEvent {
  const { id, type, from, from_user_id, group_id, timestamp, edit, revoke } = message;
  if (NOTICE_TYPES.has(type)) return routine("it is one of WhatsApp's own notices");
  if (type === "reaction") return ignored("it is a reaction");
  if (message.interactive?.call_permission_reply) return ignored("it answers a request to call");

  const person = (from ?? from_user_id) as string;
  const contact = listOf(contacts).find(({ wa_id, user_id }) => wa_id === person || user_id === person);
  const stableId = group_id ? undefined : (from_user_id ?? contact?.user_id);
  const isGroup = group_id !== undefined;
  const ownNumber = metadata?.display_phone_number;
  // The stable id leads to the conversation, whether or not that began with a phone number.
  const revised = { id, channel: "whatsapp", chat: group_id ?? stableId ?? person };
  if (revoke) return { type: "delete", ...revised, messageId: revoke.original_message_id };
  if (edit) {
    const { text } = contentOf(edit.message, isGroup, ownNumber);
    const user = { id: stableId ?? person };
    return { type: "edit", ...revised, messageId: edit.original_message_id, user, text };
  }
  return {
    type: "message",
    id,
    channel: "whatsapp",
    chat: group_id ?? person,
    user: { id: person, name: contact?.profile?.name, handle: contact?.profile?.username },
    ...contentOf(message, isGroup, ownNumber),
    isGroup,
    stableId,
    sentAt: Number(timestamp) * 1000,
    recipient: recipientOf(message),
    messageId: id,
    // A webhook may hold other people's messages too, which must not be stored with this one.
    raw: message,
  };
}

function readEcho(echo: Echo): InboundEvent {
  const { id, type, to, to_user_id, group_id, timestamp, edit, revoke } = echo;
  if (group_id || edit || revoke || type === "reaction")
    return routine("it is not a new message from the owner to one person");
  const person = (to ?? to_user_id) as string;
  const content = readContent(echo);
  return {
    type: "echo",
    id,
    channel: "whatsapp",
    chat: person,
    user: { id: person },
    text: textOf(content),
    attachments: content.attachments,
    stableId: to_user_id,
    sentAt: Number(timestamp) * 1000,
    recipient: recipientOf({ id, from: to, from_user_id: to_user_id }),
    messageId: id,
  };
}

function readStatus({ id, status, errors }: Status): InboundEvent {
  if (status !== "delivered" && status !== "read" && status !== "failed")
    return routine(`it is the status "${status}"`);
  const [fault] = listOf(errors);
  const error = fault && { code: String(fault.code), message: fault.error_data?.details ?? fault.title };
  return { type: "receipt", id, status, error, isOptOut: fault?.code === STOPPED_BY_PERSON || undefined };
}

export function readEntry({ changes }: Entry): AccountUpdate[] {
  return listOf(changes).map(({ field, value = {} }) => {
    const inOrder = listOf(value.messages).sort((a, b) => Number(a.timestamp) - Number(b.timestamp) || 0);
    const events = [
      ...inOrder.flatMap((message) => readOrIgnore(() => [readMessage(message, value)])),
      ...listOf(value.message_echoes).flatMap((echo) => readOrIgnore(() => [readEcho(echo)])),
      ...listOf(value.statuses).map(readStatus),
    ];
    // A message change with neither is how Meta reports an error of its own.
    const skip = field === "messages" ? ignored : routine;
    return {
      account: value.metadata?.phone_number_id?.toString(),
      events: events.length > 0 ? events : [skip(`it is a "${field}" change with no message or status`)],
    };
  });
}
