// What is looked up as a turn begins: names, and the thread so far.
import type { ProviderError } from "../core/errors.ts";
import type { Author, InboundMessage, Person, ThreadMessage } from "../core/events.ts";
import { expiringCache } from "../core/expiring-cache.ts";
import { type Inbound, type LookupOptions, listOf, withAttachments } from "../core/inbound.ts";
import type { Post, PostList, User } from "./payloads.ts";
import { attachmentsOf, isNotice } from "./posts.ts";
import { NO_PERMISSION, postPath, type Server } from "./server.ts";

const CACHE = { maxEntries: 5000, ttlMs: 60 * 60_000 };

export type UserLookup = (id: string) => Promise<Pick<Person, "name" | "handle">>;

export function createUserLookup({ api }: Server): UserLookup {
  return expiringCache(async (id) => {
    const { json } = await api<User>(`/users/${encodeURIComponent(id)}`);
    // A server can be set to hide full names.
    const fullName = [json.first_name, json.last_name].filter(Boolean).join(" ");
    return { name: fullName || json.nickname || json.username, handle: json.username };
  }, CACHE);
}

/** A thread often starts with an integration's alert, whose words are all in attachments. */
function textInThread(post: Post): string {
  const attached = listOf(post.props?.attachments).flatMap(({ pretext, title, text, fallback }) => [
    pretext,
    title,
    text || fallback,
  ]);
  return withAttachments([post.message, ...attached].filter(Boolean).join("\n"), attachmentsOf(post));
}

/** The server always adds the thread's first post to the page that is asked for. */
async function listThread(
  { api }: Server,
  message: InboundMessage,
  limit: number,
  signal: AbortSignal,
): Promise<Post[]> {
  const { thread = "", messageId, sentAt = Date.now() } = message;
  const query = new URLSearchParams({
    direction: "up",
    perPage: String(limit),
    fromCreateAt: String(sentAt),
  });
  const { json } = await api<PostList>(`${postPath(thread)}/thread?${query}`, { signal }).catch(
    (cause: ProviderError) => {
      const advice =
        cause.code === NO_PERMISSION
          ? " The bot needs the read_channel permission: add it to the channel."
          : "";
      throw new Error(`Mattermost did not list a thread: ${cause.message}${advice}`, { cause });
    },
  );
  // Old servers ignore the range.
  return Object.values(json.posts ?? {})
    .filter(({ id, create_at = 0 }) => id !== messageId && create_at <= sentAt)
    .sort((a, b) => (a.create_at ?? 0) - (b.create_at ?? 0));
}

export function contextLookups(server: Server, findUser: UserLookup): Pick<Inbound, "enrich" | "readThread"> {
  async function withName<Who extends Author>(who: Who, warn: LookupOptions["warn"]): Promise<Who> {
    try {
      return who.id ? { ...who, ...(await findUser(who.id)) } : who;
    } catch (error) {
      warn(`Mattermost did not give a name: ${(error as Error).message}`);
      return who;
    }
  }

  async function toThreadMessage(post: Post, warn: LookupOptions["warn"]): Promise<ThreadMessage> {
    const { id: messageId, user_id, props } = post;
    const text = textInThread(post);
    // An integration posts under the account of whoever set it up, and those are not that person's words.
    if (props?.from_webhook)
      return { messageId, text, author: { name: props.override_username ?? "Integration" } };
    const isSelf = user_id === (await server.bot()).id;
    return {
      messageId,
      text,
      author: isSelf ? { id: user_id, isSelf } : await withName({ id: user_id }, warn),
    };
  }

  return {
    async enrich(message, { warn }) {
      const forwards = (message.forwards ?? []).map(async (forward) => ({
        ...forward,
        author: await withName(forward.author ?? {}, warn),
      }));
      return { ...message, user: await withName(message.user, warn), forwards: await Promise.all(forwards) };
    },
    async readThread(message, { limit, after, signal, warn }) {
      const posts = await listThread(server, message, limit, signal);
      const unread = posts
        .slice(posts.findIndex(({ id }) => id === after) + 1)
        .filter((post) => !isNotice(post));
      const kept = unread.filter((_, index) => index === 0 || index > unread.length - limit);
      return Promise.all(kept.map((post) => toThreadMessage(post, warn)));
    },
  };
}
