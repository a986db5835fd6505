// The socket does not repeat what was posted while it was down, so that is fetched from each channel.
import type { ProviderError } from "../core/errors.ts";
import type { InboundEvent } from "../core/events.ts";
import { type ListenOptions, listOf, readOrIgnore } from "../core/inbound.ts";
import type { UserLookup } from "./context.ts";
import type { Channel, Post, PostList, User } from "./payloads.ts";
import { readDeletion, readEdit, readPost } from "./posts.ts";
import type { Server } from "./server.ts";

export interface CatchUp {
  server: Server;
  findUser: UserLookup;
  options: ListenOptions;
}

/** With `since`, the server gives at most this many posts, and does not page. */
const MAX_POSTS_SINCE = 1000;
const MAX_PAGE_SIZE = 200;

/** The posts that were made or changed after a time, oldest first. */
async function listChanged({ server, options }: CatchUp, channel: Channel, since: number): Promise<Post[]> {
  const list = async (query: string): Promise<Post[] | undefined> => {
    const path = `/channels/${encodeURIComponent(channel.id)}/posts?${query}`;
    const { posts } = (await server.api<PostList>(path, { signal: options.signal })).json;
    // An answer that is too large to read has none.
    return posts && listOf(Object.values(posts));
  };
  let posts = await list(`since=${since}`);
  if (!posts || posts.length >= MAX_POSTS_SINCE) {
    options.warn(
      `Too much was posted in channel ${channel.id} while the socket was down. Only the latest ${MAX_PAGE_SIZE} posts are read.`,
    );
    posts = (await list(`per_page=${MAX_PAGE_SIZE}`)) ?? [];
  }
  return posts
    .filter(({ original_id }) => !original_id)
    .sort((a, b) => (a.create_at ?? 0) - (b.create_at ?? 0));
}

async function toEvents(
  catchUp: CatchUp,
  bot: User,
  channel: Channel,
  post: Post,
  since: number,
): Promise<InboundEvent[]> {
  const { create_at = 0, edit_at = 0, delete_at = 0 } = post;
  if (delete_at > 0) return readOrIgnore(() => readDeletion(post, bot));
  // An old post is also listed when it has had a reply or a reaction.
  if (create_at <= since) return edit_at > since ? readOrIgnore(() => readEdit(post, bot)) : [];
  // `allow` may list the person by their handle, which a fetched post does not have.
  const author = await catchUp.findUser(post.user_id).catch((error: ProviderError) => {
    if (error.kind !== "permanent") throw error;
  });
  const arrival = {
    isGroup: channel.type !== "D",
    chatTitle: channel.display_name,
    handle: author?.handle,
    raw: post,
  };
  return readOrIgnore(() => [readPost(post, bot, arrival)]);
}

async function readChannel(catchUp: CatchUp, channel: Channel, since: number): Promise<void> {
  const { server, options } = catchUp;
  const bot = await server.bot();
  try {
    for (const post of await listChanged(catchUp, channel, since))
      await options.take(await toEvents(catchUp, bot, channel, post, since));
  } catch (error) {
    // After any other failure the listener starts again, and the cursor has not moved.
    if ((error as ProviderError).kind !== "permanent") throw error;
    options.warn(
      `What was missed in channel ${channel.id} could not be fetched: ${(error as Error).message}`,
    );
  }
}

/**
 * Stores what was missed, and resolves with the new cursor: the time of the latest post, by the server's clock.
 * On the first start nothing counts as missed.
 */
export async function fetchMissed(catchUp: CatchUp): Promise<number> {
  const { server, options } = catchUp;
  const since = Number(await options.cursor.get()) || undefined;
  const { json } = await server.api<Channel[]>("/users/me/channels", { signal: options.signal });
  const channels = listOf(json);
  if (since) {
    for (const channel of channels.filter(({ last_post_at = 0 }) => last_post_at > since))
      await readChannel(catchUp, channel, since);
  }
  // Never 0, which the server takes for no `since` at all.
  const latest = channels.reduce((time, { last_post_at = 0 }) => Math.max(time, last_post_at), since ?? 1);
  await options.cursor.set(String(latest));
  return latest;
}
