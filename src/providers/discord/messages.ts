// Messages, edits and deletions, which come only over the gateway socket.
import type { APIAttachment, APIMessage, APIUser } from "discord-api-types/v10";
import {
  type Attachment,
  type Author,
  type InboundEvent,
  type InboundMessage,
  ignored,
  type Person,
  type Quote,
  routine,
} from "../core/events.ts";
import { listOf, withAttachments } from "../core/inbound.ts";

/** The gateway adds these fields to a message. The REST API does not. */
export type Message = APIMessage & { guild_id?: string; channel_type?: number };

/** What a message does not say about itself. */
export interface Surroundings {
  botId: string;
  /** The role that Discord made for the bot in this server. It has the bot's name, so people mention it by mistake. */
  botRoleId?: string;
  isInThread?: boolean;
}

/** A forward's snapshot has only these fields of the original. */
type Content = Pick<APIMessage, "content" | "embeds" | "mentions" | "attachments">;

/** An ordinary message and a reply. The other types are Discord's own notices. */
const WRITTEN_TYPES = new Set<number>([0, 19]);
const USER_MENTION = /<@!?(\d+)>/g;

export const personOf = (user: APIUser | undefined): Person => ({
  id: user?.id as string,
  name: user?.global_name ?? user?.username,
  handle: user?.username,
});

export const authorOf = (user: APIUser | undefined, botId: string): Author => ({
  ...personOf(user),
  isSelf: user?.id === botId || undefined,
});

export function attachmentOf({ url, filename, content_type, size, waveform }: APIAttachment): Attachment {
  // Only a voice message has a waveform.
  return {
    kind: "file",
    ref: url,
    filename,
    content_type,
    size_bytes: size,
    isVoice: waveform !== undefined,
  };
}

export const filesOf = (message: Content | null | undefined): Attachment[] =>
  listOf(message?.attachments).map(attachmentOf);

function withNames(text: string, mentions: APIUser[]): string {
  const names = new Map(listOf(mentions).map((user) => [user.id, personOf(user).name]));
  return text.replace(USER_MENTION, (mention, id) => (names.get(id) ? `@${names.get(id)}` : mention));
}

/** What another message says, for a quote, a forward or a thread's history. Bots often say it in embeds. */
export function wordsOf(message: Content): string {
  const embedded = listOf(message.embeds)
    .filter(({ type = "rich" }) => type === "rich")
    .flatMap(({ title, description, fields }) => [
      title,
      description,
      ...listOf(fields).map(({ name, value }) => `${name}: ${value}`),
    ]);
  const text = [withNames(message.content ?? "", message.mentions), ...embedded].filter(Boolean).join("\n");
  return withAttachments(text, filesOf(message));
}

export const quoteOf = (quoted: APIMessage, botId: string): Quote => ({
  messageId: quoted.id,
  text: wordsOf(quoted) || undefined,
  author: authorOf(quoted.author, botId),
});

export const snapshotsOf = (message: APIMessage): Content[] =>
  listOf(message.message_snapshots).map((snapshot) => snapshot.message);

/** A forward has a reference too, but to a message in some other chat. */
function repliedTo(message: Message, botId: string): Quote | undefined {
  if (message.referenced_message) return quoteOf(message.referenced_message, botId);
  const messageId = message.message_reference?.message_id;
  return messageId && !message.message_snapshots ? { messageId } : undefined;
}

function ownWords({ content = "", mentions }: Message, { botId, botRoleId }: Surroundings): string {
  const botMentions = [`<@${botId}>`, `<@!${botId}>`, ...(botRoleId ? [`<@&${botRoleId}>`] : [])];
  const bare = botMentions.reduce((text, mention) => text.replaceAll(mention, ""), content).trim();
  return withNames(bare || content, mentions);
}

function isForBot(message: Message, { botId, botRoleId }: Surroundings): boolean {
  if (botRoleId && message.mention_roles?.includes(botRoleId)) return true;
  return [...listOf(message.mentions), message.referenced_message?.author].some((user) => user?.id === botId);
}

function notFromPerson({ type, author, webhook_id }: Message): InboundEvent | undefined {
  if (author?.bot || webhook_id) return routine("a bot or a webhook wrote it");
  return WRITTEN_TYPES.has(type) ? undefined : routine(`it is a notice from Discord, of type ${type}`);
}

/** Without the Message Content intent, a server's messages come empty unless they mention the bot itself. */
function nothingToRead({ poll, guild_id }: Message, isAside: boolean): InboundEvent {
  if (isAside) return routine("it does not mention the bot, and Discord gave no text for it");
  if (poll) return ignored("it is a poll");
  if (!guild_id) return ignored("it is empty");
  return ignored("Discord withheld its text. Turn on the Message Content intent in the developer portal");
}

export function readMessage(message: Message, surroundings: Surroundings): InboundEvent {
  const skipped = notFromPerson(message);
  if (skipped) return skipped;
  const { id, channel_id, guild_id, author, timestamp } = message;
  const isGroup = guild_id !== undefined;
  const isAside = isGroup && !isForBot(message, surroundings);
  const snapshots = snapshotsOf(message);
  const [sticker] = listOf(message.sticker_items);
  const text = withAttachments(ownWords(message, surroundings), filesOf(message));
  if (!text && !sticker && snapshots.length === 0) return nothingToRead(message, isAside);
  return {
    type: "message",
    id,
    messageId: id,
    channel: "discord",
    chat: channel_id,
    user: personOf(author),
    text,
    attachments: [message, ...snapshots].flatMap(filesOf),
    quote: repliedTo(message, surroundings.botId),
    quotedAttachments: filesOf(message.referenced_message),
    // Discord does not say who wrote the original.
    forwards: snapshots.map((snapshot) => ({ text: wordsOf(snapshot) })),
    sticker: sticker && { name: sticker.name },
    isGroup,
    isAside,
    // A thread is a channel, and so a chat of its own.
    isInThread: surroundings.isInThread,
    sentAt: Date.parse(timestamp) || undefined,
    recipient: { channel_id },
    raw: message,
  } satisfies InboundMessage;
}

export function readEdit(message: Message, surroundings: Surroundings): InboundEvent {
  const { id, channel_id, author, edited_timestamp } = message;
  if (!edited_timestamp) return routine("it only adds a link's preview or a pin");
  const skipped = notFromPerson(message);
  if (skipped) return skipped;
  const text = withAttachments(ownWords(message, surroundings), filesOf(message));
  if (!text) return routine("it is an edit whose text Discord withheld");
  return {
    type: "edit",
    id: `${id}:${edited_timestamp}`,
    messageId: id,
    channel: "discord",
    chat: channel_id,
    user: personOf(author),
    text,
  };
}

export function readDeletion(messageId: string, chat: string): InboundEvent {
  return { type: "delete", id: `${messageId}:deleted`, messageId, channel: "discord", chat };
}
