import { fatalError, type ProviderError } from "../core/errors.ts";
import { type InboundEvent, ignored, routine } from "../core/events.ts";
import { jsonOf, readOrIgnore } from "../core/inbound.ts";
import { openSocket } from "../core/socket.ts";
import { type CatchUp, fetchMissed } from "./catch-up.ts";
import type { Post, SocketEvent, User } from "./payloads.ts";
import { readDeletion, readEdit, readPost } from "./posts.ts";
import type { Server } from "./server.ts";

const POST_EVENTS = new Set(["posted", "post_edited", "post_deleted"]);

/** The socket refuses a bad token in silence, so the API is asked first, on every connection. */
async function checkToken({ api }: Server, signal: AbortSignal): Promise<User> {
  const { json } = await api<User>("/users/me", { signal }).catch((cause: ProviderError) => {
    if (cause.outage !== "credentials") throw cause;
    throw fatalError(cause.code, `Mattermost refused the token: ${cause.message}`, cause);
  });
  return json;
}

function postIn({ data }: SocketEvent): Post | undefined {
  try {
    return jsonOf<Post>(data?.post ?? "");
  } catch {
    return undefined;
  }
}

function readFrame(frame: SocketEvent, post: Post | undefined, bot: User): InboundEvent[] {
  const { event, data } = frame;
  if (!event) return [ignored("it is malformed")];
  // A socket cannot choose its events, and most are about presence, typing, reactions and settings.
  if (!POST_EVENTS.has(event)) return [routine(`Mattermost's ${event} needs no answer`)];
  if (!post) return [ignored("its post is malformed")];
  if (event === "post_edited") return readEdit(post, bot);
  if (event === "post_deleted") return readDeletion(post, bot);
  const arrival = {
    isGroup: data?.channel_type !== "D",
    chatTitle: data?.channel_display_name,
    handle: data?.sender_name,
    raw: frame,
  };
  return [readPost(post, bot, arrival)];
}

export async function listen(catchUp: CatchUp): Promise<void> {
  const { server, options } = catchUp;
  const { take, cursor, warn, signal } = options;
  const bot = await checkToken(server, signal);
  const url = `${server.url.replace(/^http/, "ws")}/api/v4/websocket`;
  // Opened first, so that what is posted during the catch-up waits in it. The inbox drops what comes both ways.
  const { frames } = await openSocket<SocketEvent>(url, signal, server.headers);
  let readUntil = await fetchMissed(catchUp).catch((error: ProviderError) => {
    if (error.kind !== "permanent") throw error;
    warn(`What was posted while the socket was down could not be fetched: ${error.message}`);
    return 0;
  });
  for await (const frame of frames) {
    const post = frame.data?.post ? postIn(frame) : undefined;
    await take(readOrIgnore(() => readFrame(frame, post, bot)));
    const postedAt = frame.event === "posted" ? Number(post?.create_at) : 0;
    if (postedAt > readUntil) {
      readUntil = postedAt;
      await cursor.set(String(readUntil));
    }
  }
}
