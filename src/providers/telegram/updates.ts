// Reads one of Telegram's updates into one event.
import type { CallbackQuery, Message, MessageGenerationStopped, Update, User } from "@grammyjs/types";
import { type InboundEvent, type InboundMessage, ignored, type Place, routine } from "../core/events.ts";
import { listOf, withAttachments } from "../core/inbound.ts";
import { attachmentsOf, authorOf, dataOf, personOf, senderOf, wordsOf } from "./content.ts";
import { buttonLabelIn } from "./rich-text.ts";

/** The kinds of update that are read here, and so the ones to poll for. */
export const UPDATE_KINDS: readonly (keyof Update)[] = [
  "message",
  "edited_message",
  "callback_query",
  "stopped_message_generation",
];

const MAX_MESSAGE_LENGTH = 4096;
/** A client that cuts a paste at a paragraph or a sentence looks back as far as half of the limit. */
const MIN_PIECE_LENGTH = MAX_MESSAGE_LENGTH / 2;
const ADDRESSED_COMMAND = /^\/\w+@/;

/** What Telegram itself posts in a chat. */
const NOTICES: readonly (keyof Message)[] = [
  "new_chat_members",
  "left_chat_member",
  "new_chat_title",
  "new_chat_photo",
  "delete_chat_photo",
  "group_chat_created",
  "pinned_message",
  "forum_topic_created",
  "forum_topic_edited",
  "forum_topic_closed",
  "forum_topic_reopened",
  "message_auto_delete_timer_changed",
  "write_access_allowed",
];

function placeOf(updateId: number, message: Message): Place {
  const chat = String(message.chat.id);
  return {
    // Update ids start afresh after a quiet week.
    id: `${updateId}:${chat}:${message.message_id}`,
    channel: "telegram",
    chat,
    thread: message.is_topic_message ? String(message.message_thread_id) : undefined,
  };
}

function envelopeOf(update: Update, message: Message): Omit<InboundMessage, "user" | "text"> {
  const place = placeOf(update.update_id, message);
  return {
    type: "message",
    ...place,
    isGroup: message.chat.type !== "private",
    chatTitle: message.chat.title,
    language: (update.callback_query ?? message).from?.language_code,
    recipient: { chat_id: place.chat, thread_id: place.thread },
    messageId: message.message_id?.toString(),
    raw: update,
  };
}

function readClick(update: Update, { message, from, data }: CallbackQuery): InboundEvent {
  if (!message || typeof data !== "string") return ignored("it is a click in an inline message or a game");
  const key = listOf(message.reply_markup?.inline_keyboard?.flat()).find(
    (button) => "callback_data" in button && button.callback_data === data,
  );
  const label = key?.text ?? buttonLabelIn(message.rich_message?.blocks, data);
  return { ...envelopeOf(update, message), user: personOf(from), text: label ?? data, payload: data };
}

function readStop(updateId: number, stop: MessageGenerationStopped): InboundEvent {
  const chat = String(stop.chat.id);
  const thread = stop.message_thread_id?.toString();
  return {
    type: "stop",
    id: `${updateId}:${chat}:stop`,
    channel: "telegram",
    chat,
    thread,
    // Only private chats have drafts, so the chat is the person.
    user: personOf(stop.chat),
    recipient: { chat_id: chat, thread_id: thread },
  };
}

/** Telegram announces a new supergroup in both the old chat and the new, and either may arrive first. */
function readMove(updateId: number, message: Message): InboundEvent {
  const { chat, migrate_to_chat_id: to = chat.id, migrate_from_chat_id: from = chat.id } = message;
  return { type: "move", ...placeOf(updateId, message), chat: String(to), formerChat: String(from) };
}

function quoteOf(
  message: Message,
  bot: User | undefined,
): Pick<InboundMessage, "quote" | "quotedAttachments"> {
  const { reply_to_message: answered, external_reply: elsewhere, quote: excerpt } = message;
  // In a topic, every message counts as a reply to the one that opened it.
  const local = answered?.forum_topic_created ? undefined : answered;
  const source = local ?? elsewhere;
  if (!source) return {};
  const attachments = attachmentsOf(source);
  // The only bot in a private chat is this one.
  const isSelf = message.chat.type === "private" ? local?.from?.is_bot : local?.from?.id === bot?.id;
  const origin = local ? local.forward_origin : elsewhere?.origin;
  const author = origin ? authorOf(origin) : local && senderOf(local);
  return {
    quote: {
      messageId: local?.message_id?.toString(),
      text: excerpt ? wordsOf(excerpt) : withAttachments(wordsOf(source), attachments),
      author: isSelf ? { ...author, isSelf } : author,
      isExcerpt: excerpt?.is_manual,
    },
    quotedAttachments: attachments,
  };
}

/** A cut at the limit may be inside a word. An earlier one is at white space, which Telegram trims. */
function joinerOf({ text = "" }: Message): string | undefined {
  if (text.length >= MAX_MESSAGE_LENGTH) return "";
  return text.length >= MIN_PIECE_LENGTH ? "\n" : undefined;
}

/** `bot` is left out where no mention needs to be looked for. */
function contentOf(message: Message, bot: User | undefined): Partial<InboundMessage> & { text: string } {
  const { forward_origin: origin } = message;
  const attachments = attachmentsOf(message);
  const mention = bot && new RegExp(`@${bot.username}\\b`, "gi");
  const written = wordsOf(message);
  const bare = mention ? wordsOf(message, (words) => words.replace(mention, "")) : written;
  const isMention = bare !== written;
  const quoted = quoteOf(message, bot);
  const content = {
    attachments,
    ...quoted,
    ...dataOf(message),
    albumId: message.media_group_id,
    isAside: message.chat.type === "private" ? undefined : !isMention && !quoted.quote?.author?.isSelf,
  };
  if (origin) {
    const forwards = [{ text: written, author: authorOf(origin) }];
    return { ...content, text: withAttachments("", attachments), forwards };
  }
  // A bare mention stays, so that the message is not empty.
  const text = isMention ? withAttachments(bare, attachments).trim() : withAttachments(written, attachments);
  return { ...content, text: text || written, joiner: joinerOf(message) };
}

async function readMessage(
  update: Update,
  message: Message,
  getBot: () => Promise<User>,
): Promise<InboundEvent> {
  if (message.migrate_to_chat_id ?? message.migrate_from_chat_id) return readMove(update.update_id, message);
  if (NOTICES.some((field) => field in message)) return routine("it is one of Telegram's own notices");
  const user = senderOf(message);
  if (!user) return ignored("it has no sender");
  if (message.from?.is_bot && !message.sender_chat) return routine("a bot wrote it");

  const needsBot = message.chat.type !== "private" || ADDRESSED_COMMAND.test(message.text ?? "");
  const content = contentOf(message, needsBot ? await getBot() : undefined);
  if (!content.text && !content.forwards) return ignored("it is a kind of message that Patois does not read");
  if (!update.edited_message)
    return { ...envelopeOf(update, message), ...content, user, sentAt: message.date * 1000 };
  if (message.location) return routine("it only moves a live location");
  const place = placeOf(update.update_id, message);
  return { type: "edit", ...place, messageId: String(message.message_id), user, text: content.text };
}

/** `getBot` resolves with this bot's own account. */
export async function readUpdate(update: Update, getBot: () => Promise<User>): Promise<InboundEvent> {
  const { update_id, message = update.edited_message, callback_query, stopped_message_generation } = update;
  if (message) return readMessage(update, message, getBot);
  if (callback_query) return readClick(update, callback_query);
  if (stopped_message_generation) return readStop(update_id, stopped_message_generation);
  const kind = Object.keys(update).find((key) => key !== "update_id");
  return ignored(`Patois does not read updates of the kind "${kind}"`);
}
