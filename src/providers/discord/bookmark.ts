// How far the listener has read. It is stored, so that the next process can go on from there.
import { z } from "zod";
import type { ListenOptions } from "../core/inbound.ts";
import { SNOWFLAKE } from "./snowflake.ts";

export interface Session {
  id: string;
  url: string;
  botId: string;
  intents: number;
  /** The number of the last dispatch that was stored. */
  seq: number;
}

export interface Bookmark {
  /** A fingerprint of the token. Another bot's bookmark is of no use. */
  owner: string;
  session?: Session;
  lastMessageId?: string;
  /** The direct chats that were written in last, latest first. Discord does not list them for a bot. */
  directChats: string[];
}

const MAX_DIRECT_CHATS = 50;

const snowflake = z.string().regex(SNOWFLAKE);
const schema: z.ZodType<Bookmark> = z.object({
  owner: z.string(),
  session: z
    .object({ id: z.string(), url: z.string(), botId: z.string(), intents: z.number(), seq: z.number() })
    .optional(),
  lastMessageId: snowflake.optional(),
  directChats: z.array(snowflake),
});

function parseBookmark(stored: string): Bookmark | undefined {
  try {
    return schema.parse(JSON.parse(stored));
  } catch {
    // Another type of provider may have had this name before.
    return undefined;
  }
}

export async function loadBookmark(cursor: ListenOptions["cursor"], owner: string): Promise<Bookmark> {
  const bookmark = parseBookmark((await cursor.get()) ?? "");
  return bookmark?.owner === owner ? bookmark : { owner, directChats: [] };
}

export function noteDirectChat(bookmark: Bookmark, chat: string): void {
  bookmark.directChats = [...new Set([chat, ...bookmark.directChats])].slice(0, MAX_DIRECT_CHATS);
}
