// What signal-cli reports of a received message. The wrapper passes it on as it is.
// See the records in https://github.com/AsamK/signal-cli/tree/master/src/main/java/org/asamk/signal/json
import {
  type Attachment,
  type Contact,
  type InboundEvent,
  type InboundMessage,
  ignored,
  type Quote,
  routine,
} from "../core/events.ts";
import { listOf, withAttachments } from "../core/inbound.ts";

interface Mention {
  name?: string;
  number?: string;
  uuid?: string;
  /** In UTF-16 units. The text has one placeholder character there. */
  start: number;
  length: number;
}

interface SharedContact {
  name?: { nickname?: string; given?: string; family?: string };
  phone?: { value: string }[];
  email?: { value: string }[];
}

interface DataMessage {
  message?: string;
  mentions?: Mention[];
  attachments?: { id: string; contentType?: string; filename?: string; size?: number }[];
  quote?: { id: number; authorNumber?: string; authorUuid?: string; text?: string; mentions?: Mention[] };
  contacts?: SharedContact[];
  sticker?: object;
  reaction?: object;
  remoteDelete?: { timestamp: number };
  groupInfo?: { groupId: string; groupName?: string };
}

export interface Envelope {
  /** Missing for someone who hides their number, which is Signal's default. */
  sourceNumber?: string;
  sourceUuid?: string;
  sourceName?: string;
  /** When it was sent, which is also its id. */
  timestamp: number;
  dataMessage?: DataMessage;
  editMessage?: { targetSentTimestamp: number; dataMessage?: DataMessage };
  receiptMessage?: { isDelivery?: boolean; timestamps?: number[] };
  typingMessage?: object;
  syncMessage?: object;
}

export interface Received {
  envelope?: Envelope;
  /** Set when signal-cli could not read the envelope, as after a change of safety number. */
  exception?: { type?: string };
  /** The wrapper's own error, on its socket. */
  error?: string;
}

/** Puts each person's name in the place of their placeholder, and leaves out the bot's own. */
function withNames(text: string, mentions: Mention[] | undefined, bot: string): string {
  const lastFirst = listOf(mentions).sort((a, b) => b.start - a.start);
  const named = lastFirst.reduce((soFar, { start, length, number, name, uuid }) => {
    const label = number === bot ? "" : `@${name ?? number ?? uuid}`;
    return soFar.slice(0, start) + label + soFar.slice(start + length);
  }, text);
  return named.trim() || (text && `@${bot}`);
}

function attachmentsOf({ attachments }: DataMessage): Attachment[] {
  return listOf(attachments).map(({ id, contentType, filename, size }) => ({
    kind: contentType?.startsWith("image/") ? "photo" : "file",
    ref: id,
    filename,
    content_type: contentType,
    size_bytes: size,
    // A voice note is the only audio that has no name.
    isVoice: contentType?.startsWith("audio/") && !filename,
  }));
}

function textOf(data: DataMessage, bot: string): string {
  const markers = [data.sticker && "sticker", ...listOf(data.contacts).map(() => "contact")];
  const named = markers.flatMap((kind) => (kind ? { kind, ref: "" } : []));
  return withAttachments(withNames(data.message ?? "", data.mentions, bot), [
    ...attachmentsOf(data),
    ...named,
  ]);
}

function quoteOf({ quote }: DataMessage, bot: string): Quote | undefined {
  if (!quote) return undefined;
  const { id, authorNumber, authorUuid, text = "", mentions } = quote;
  const author = { id: authorNumber ?? authorUuid, isSelf: authorNumber === bot || undefined };
  return { messageId: String(id), text: withNames(text, mentions, bot), author };
}

const toContact = ({ name, phone, email }: SharedContact): Contact => ({
  name: [name?.given, name?.family].filter(Boolean).join(" ") || name?.nickname,
  phones: listOf(phone).map(({ value }) => value),
  emails: listOf(email).map(({ value }) => value),
});

/** Who sent it and where, in the terms that every kind of event shares. */
function placeOf({ sourceNumber, sourceUuid, sourceName, timestamp }: Envelope, { groupInfo }: DataMessage) {
  const person = (sourceNumber ?? sourceUuid) as string;
  const user = { id: person, name: sourceName || undefined };
  return {
    id: `${sourceUuid ?? person}:${timestamp}`,
    channel: "signal",
    chat: groupInfo?.groupId ?? person,
    user,
  };
}

function toMessage(envelope: Envelope, data: DataMessage, bot: string): InboundMessage {
  const { sourceNumber, sourceUuid, timestamp } = envelope;
  const { groupInfo, mentions, sticker, contacts } = data;
  const quote = quoteOf(data, bot);
  const isAddressed = quote?.author?.isSelf || listOf(mentions).some(({ number }) => number === bot);
  const person = sourceNumber ? { phone: sourceNumber } : { signal_id: sourceUuid };
  return {
    type: "message",
    ...placeOf(envelope, data),
    text: textOf(data, bot),
    attachments: attachmentsOf(data),
    quote,
    sticker: sticker && {},
    contacts: listOf(contacts).map(toContact),
    isGroup: groupInfo !== undefined,
    chatTitle: groupInfo?.groupName,
    isAside: groupInfo !== undefined && !isAddressed,
    stableId: groupInfo ? undefined : sourceUuid,
    sentAt: timestamp,
    messageId: String(timestamp),
    recipient: { ...person, group_id: groupInfo?.groupId },
    raw: envelope,
  };
}

function readData(envelope: Envelope, data: DataMessage, bot: string): InboundEvent {
  if (data.reaction) return ignored("it is a reaction");
  if (!data.remoteDelete) return toMessage(envelope, data, bot);
  return { type: "delete", ...placeOf(envelope, data), messageId: String(data.remoteDelete.timestamp) };
}

/** `bot` is the account's own number. */
export function readReceived({ envelope, exception, error }: Received, bot: string): InboundEvent[] {
  if (exception || error)
    return [ignored(`signal-cli could not read it (${exception?.type ?? "the wrapper failed"})`)];
  if (!envelope) return [ignored("it has no envelope")];
  const { dataMessage, editMessage, receiptMessage, typingMessage, syncMessage, sourceNumber } = envelope;
  if (syncMessage || sourceNumber === bot) return [routine("it is from the bot's own account")];
  if (typingMessage) return [routine("it only says that someone is typing")];
  if (dataMessage) return [readData(envelope, dataMessage, bot)];
  if (editMessage?.dataMessage) {
    const { targetSentTimestamp, dataMessage: edited } = editMessage;
    return [
      {
        type: "edit",
        ...placeOf(envelope, edited),
        messageId: String(targetSentTimestamp),
        text: textOf(edited, bot),
      },
    ];
  }
  if (!Array.isArray(receiptMessage?.timestamps))
    return [ignored("it is a call, a story or another kind that is not read")];
  const status = receiptMessage.isDelivery ? "delivered" : "read";
  return receiptMessage.timestamps.map((id) => ({ type: "receipt", id: String(id), status }));
}
