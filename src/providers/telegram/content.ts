// What one Telegram message holds: its words, files and data, and whose they are.
import type { Chat, Message, MessageEntity, MessageOrigin, User } from "@grammyjs/types";
import type { Attachment, Author, MessageContext, Person } from "../core/events.ts";
import { listOf } from "../core/inbound.ts";
import { allBlocks, blocksText } from "./rich-text.ts";

interface FileFields {
  file_id?: string;
  file_name?: string;
  mime_type?: string;
  file_size?: number;
}

/** The last two are no files, and only get their marker in the text. */
const ATTACHMENT_KINDS = [
  "photo",
  "video",
  "voice",
  "video_note",
  "audio",
  "document",
  "sticker",
  "location",
  "contact",
];
const FILE_BLOCKS = ["photo", "video", "animation", "audio", "voice_note", "document"];

const fullName = ({ first_name, last_name }: Pick<User, "first_name" | "last_name">): string =>
  [first_name, last_name].filter(Boolean).join(" ");

export const personOf = (user: Pick<User, "id" | "first_name" | "last_name" | "username">): Person => ({
  id: String(user.id),
  name: fullName(user),
  handle: user.username,
});

const chatAsPerson = (chat: Chat, signature: string | undefined): Person => ({
  id: String(chat.id),
  name: signature ?? chat.title,
  handle: chat.username,
});

/** An anonymous admin, or someone who writes as their channel, is `from` a stand-in bot and has a `sender_chat`. */
export function senderOf({ from, sender_chat, author_signature }: Message): Person | undefined {
  if (sender_chat && from?.is_bot !== false) return chatAsPerson(sender_chat, author_signature);
  return from && personOf(from);
}

export function authorOf(origin: MessageOrigin): Author | undefined {
  switch (origin.type) {
    case "user":
      return personOf(origin.sender_user);
    case "hidden_user":
      return { name: origin.sender_user_name };
    case "chat":
      return chatAsPerson(origin.sender_chat, origin.author_signature);
    case "channel":
      return chatAsPerson(origin.chat, undefined);
  }
}

function filesIn(holder: object, kinds: readonly string[]): Attachment[] {
  return kinds.flatMap((kind) => {
    const given = (holder as Record<string, FileFields | FileFields[] | undefined>)[kind];
    if (!given) return [];
    // A photo comes in several sizes, the largest last.
    const { file_id, file_name, mime_type, file_size } = [given].flat().at(-1) ?? {};
    const facts = { filename: file_name, content_type: mime_type, size_bytes: file_size };
    return { kind, ref: file_id as string, isVoice: kind === "voice", ...facts };
  });
}

export const attachmentsOf = (message: Partial<Message>): Attachment[] => [
  ...filesIn(message, ATTACHMENT_KINDS),
  ...allBlocks(message.rich_message?.blocks).flatMap((block) => filesIn(block, FILE_BLOCKS)),
];

/** Changes the words that the person typed, and never an address that is added to them. */
type Rewrite = (words: string) => string;

/** Writes each address after its label. Entities are measured in UTF-16 units, as JavaScript's strings are. */
function withAddresses(text: string, entities: MessageEntity[] | undefined, rewrite: Rewrite): string {
  const links = listOf(entities).filter((entity) => entity.type === "text_link");
  let result = "";
  let done = 0;
  for (const [index, { offset, length, url }] of links.entries()) {
    const end = offset + length;
    const next = links[index + 1];
    // A label whose style changes midway comes as several links.
    const continues = next?.offset === end && next.url === url;
    if (continues || !(end > done) || text.slice(offset, end) === url) continue;
    result += `${rewrite(text.slice(done, end))} (${url})`;
    done = end;
  }
  return result + rewrite(text.slice(done));
}

const withList = (title: string, items: { text: string }[] | undefined): string =>
  [title, ...listOf(items).map(({ text }) => `- ${text}`)].join("\n");

export function wordsOf(message: Partial<Message>, rewrite: Rewrite = (words) => words): string {
  const { text, entities, caption, caption_entities, rich_message, poll, checklist, dice } = message;
  if (text) return withAddresses(text, entities, rewrite);
  if (caption) return withAddresses(caption, caption_entities, rewrite);
  if (rich_message) return rewrite(blocksText(rich_message.blocks));
  if (poll) return withList(`[poll] ${poll.question}`, poll.options);
  if (checklist) return withList(`[checklist] ${checklist.title}`, checklist.tasks);
  return dice ? `[dice] ${dice.emoji} ${dice.value}` : "";
}

export function dataOf({ location, venue, contact, sticker }: Message): MessageContext {
  const point = location ?? venue?.location;
  return {
    location: point && {
      latitude: point.latitude,
      longitude: point.longitude,
      name: venue?.title,
      address: venue?.address,
    },
    contacts: contact && [{ name: fullName(contact), phones: [contact.phone_number] }],
    sticker: sticker && { emoji: sticker.emoji },
  };
}
