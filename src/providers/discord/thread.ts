import type { APIMessage } from "discord-api-types/v10";
import { ProviderError } from "../core/errors.ts";
import type { InboundMessage, ThreadMessage } from "../core/events.ts";
import { listOf, type ThreadOptions } from "../core/inbound.ts";
import { type DiscordApi, isDenied } from "./api.ts";
import type { Directory } from "./directory.ts";
import { authorOf, snapshotsOf, wordsOf } from "./messages.ts";
import { isAfter } from "./snowflake.ts";

const PAGE_SIZE = 100;
/** The first entry of a thread that was opened from a message. It only points to that message. */
const THREAD_STARTER = 21;
/** Ordinary messages, replies, and answers to commands. */
const SPOKEN_TYPES = new Set<number>([0, 19, 20, 23]);
const NO_PERMISSION =
  "A Discord thread could not be read. Give the bot the View Channel and Read Message History permissions.";
const NO_INTENT =
  "Discord withheld the text of a thread's messages. Turn on the Message Content intent in the developer portal.";

function toThreadMessage(message: APIMessage, botId: string): ThreadMessage {
  const forwarded = snapshotsOf(message).map((snapshot) => `[forwarded] ${wordsOf(snapshot)}`);
  const stickers = listOf(message.sticker_items).map(({ name }) => `[sticker: ${name}]`);
  const text = [wordsOf(message), ...forwarded, ...stickers].filter(Boolean).join("\n");
  return { messageId: message.id, author: authorOf(message.author, botId), text };
}

export async function readThread(
  api: DiscordApi,
  directory: Directory,
  message: InboundMessage,
  { limit, after, signal, warn }: ThreadOptions,
): Promise<ThreadMessage[]> {
  /** Newest first. */
  async function list(query: Record<string, string>): Promise<APIMessage[]> {
    const path = `/channels/${encodeURIComponent(message.chat)}/messages?${new URLSearchParams(query)}`;
    const { json } = await api<APIMessage[]>(path, { signal }).catch((error) => {
      throw isDenied(error) ? new ProviderError("permanent", error.code, NO_PERMISSION) : error;
    });
    return listOf(json);
  }

  // A command is not a message, but its id has its time too.
  const listed: APIMessage[] = [];
  let hasMore = true;
  while (hasMore && listed.length < limit) {
    const size = Math.min(limit - listed.length, PAGE_SIZE);
    const page = await list({ before: listed.at(-1)?.id ?? message.id, limit: String(size) });
    const unread = after ? page.filter(({ id }) => isAfter(id, after)) : page;
    listed.push(...unread);
    hasMore = unread.length === size;
  }
  if (hasMore && !after) listed.splice(-1, 1, ...(await list({ after: "0", limit: "1" })));
  // Without Read Message History, Discord gives no error but lists nothing, not even the message that just came.
  if (listed.length === 0 && (await list({ limit: "1" })).length === 0)
    throw new ProviderError("permanent", "no-history", NO_PERMISSION);

  const spoken = listed
    .toReversed()
    .flatMap((entry) => (entry.type === THREAD_STARTER ? (entry.referenced_message ?? []) : entry))
    .filter(({ type, poll }) => SPOKEN_TYPES.has(type) && !poll);
  const botId = await directory.botId();
  const messages = spoken.map((entry) => toThreadMessage(entry, botId));
  if (messages.some(({ text, author }) => text === "" && !author.isSelf)) warn(NO_INTENT);
  return messages;
}
