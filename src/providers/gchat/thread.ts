import { ProviderError } from "../core/errors.ts";
import type { InboundMessage, ThreadMessage } from "../core/events.ts";
import type { GoogleFailure } from "../core/google.ts";
import type { Api } from "../core/http.ts";
import { listOf, type ThreadOptions, withAttachments } from "../core/inbound.ts";
import { filesOf, wordsOf } from "./events.ts";
import { type ChatEvent, type Message, toChatEvent } from "./payloads.ts";

interface Page {
  messages?: Message[];
  nextPageToken?: string;
}

/** The `chat.bot` scope cannot list messages. This one can, once a Workspace administrator has approved it. */
export const READ_SCOPE = "https://www.googleapis.com/auth/chat.app.messages.readonly";
const NO_PERMISSION = `A Google Chat thread could not be read. A Workspace administrator must approve the scope ${READ_SCOPE} for the app.`;
/** From the Chat API, and from the service that gives tokens. */
const DENIED_CODES = new Set(["PERMISSION_DENIED", "invalid_scope", "unauthorized_client", "access_denied"]);
const MAX_PAGES = 4;

/** An app is never told its own id, but it is among the bots that the event mentions, or wrote the clicked card. */
function botsIn({ message }: ChatEvent): Set<string | undefined> {
  const named = listOf(message?.annotations).map(
    ({ userMention, slashCommand }) => userMention?.user ?? slashCommand?.bot,
  );
  return new Set(
    [...named, message?.sender].filter((user) => user?.type === "BOT").map((user) => user?.name),
  );
}

function toThreadMessage(message: Message, bots: ReadonlySet<unknown>): ThreadMessage {
  const { name, sender, text, fallbackText, attachment } = message;
  const isSelf = sender?.type === "BOT" && (bots.size === 0 || bots.has(sender.name));
  return {
    messageId: name,
    author: { id: sender?.name, name: sender?.displayName, isSelf: isSelf || undefined },
    text: withAttachments(wordsOf(message, text || fallbackText), filesOf(attachment)),
  };
}

export async function readThread(
  api: Api<GoogleFailure>,
  { chat, thread, messageId, sentAt = Date.now(), raw = {} }: InboundMessage,
  { limit, after, signal }: ThreadOptions,
): Promise<ThreadMessage[]> {
  const event = toChatEvent(raw as ChatEvent);
  // Every message has a thread, but nothing comes before the one that opens it.
  if (messageId && !event.message?.threadReply) return [];

  async function list(order: "ASC" | "DESC", pageSize: number, pageToken?: string): Promise<Page> {
    const query = new URLSearchParams({
      filter: `create_time < "${new Date(sentAt).toISOString()}" AND thread.name = ${thread}`,
      orderBy: `create_time ${order}`,
      pageSize: String(pageSize),
      ...(pageToken && { pageToken }),
    });
    const { json } = await api<Page>(`/v1/${chat}/messages?${query}`, { signal }).catch((error) => {
      throw DENIED_CODES.has(error.code) ? new ProviderError("permanent", error.code, NO_PERMISSION) : error;
    });
    return json;
  }

  // Newest first. A page may be shorter than was asked for, and still not be the last.
  let unread: Message[] = [];
  let pageToken: string | undefined;
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const page = await list("DESC", limit, pageToken);
    unread.push(...listOf(page.messages).filter(({ name }) => name !== messageId));
    const lastRead = unread.findIndex(({ name }) => name === after);
    if (lastRead >= 0) unread = unread.slice(0, lastRead);
    pageToken = lastRead >= 0 ? undefined : page.nextPageToken;
    if (!pageToken || unread.length >= limit) break;
  }
  const isCut = pageToken !== undefined || unread.length > limit;
  const first = isCut && !after ? listOf((await list("ASC", 1)).messages) : [];
  const latest = unread.slice(0, limit - first.length).reverse();
  const bots = botsIn(event);
  return [...first, ...latest].map((message) => toThreadMessage(message, bots));
}
