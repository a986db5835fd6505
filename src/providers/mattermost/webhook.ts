// Outgoing webhooks and slash commands. Each has a shared token in its body, and Mattermost does not retry either.
import { type InboundEvent, ignored } from "../core/events.ts";
import {
  formOf,
  isForm,
  jsonOf,
  type Received,
  readOrIgnore,
  unauthorized,
  type WebhookRequest,
} from "../core/inbound.ts";
import { constantTimeEqual } from "../core/sign.ts";
import type { Post, User, WebhookBody } from "./payloads.ts";
import { readPost } from "./posts.ts";
import { postPath, type Server } from "./server.ts";

export interface WebhookTokens {
  webhook_token?: string;
  command_token?: string;
}

/** Well within the 30 seconds that Mattermost waits for a webhook's reply. */
const LOOKUP_TIMEOUT_MS = 5000;
/** As seconds this is thousands of years away, and as milliseconds it was in 1973. */
const MAX_SECONDS = 1e11;

/** A form has the time in seconds, and JSON in milliseconds. */
function millisecondsOf(timestamp: WebhookBody["timestamp"]): number {
  const time = Number(timestamp);
  return time < MAX_SECONDS ? time * 1000 : time;
}

async function readOutgoing({ api }: Server, bot: User, body: WebhookBody): Promise<InboundEvent[]> {
  const { token: _, ...raw } = body;
  const { post_id: id, channel_id, user_id, text, timestamp, file_ids = "" } = body;
  if (!id) return [ignored("it names no post")];
  // The webhook says neither which thread the post is in, nor whether a bot wrote it. If the post cannot be fetched,
  // an answer outside its thread is better than none.
  const stored = await api<Post>(postPath(id), { signal: AbortSignal.timeout(LOOKUP_TIMEOUT_MS) }).then(
    ({ json }) => json,
    () => undefined,
  );
  const post: Post = {
    create_at: millisecondsOf(timestamp),
    ...stored,
    id,
    channel_id,
    user_id,
    message: text,
    file_ids: String(file_ids).split(",").filter(Boolean),
  };
  // Mattermost calls outgoing webhooks only for public channels.
  const arrival = {
    isGroup: true,
    chatTitle: body.channel_name,
    handle: body.user_name,
    hasTriggerWord: !!body.trigger_word,
    raw,
  };
  return readOrIgnore(() => [readPost(post, bot, arrival)]);
}

function readCommand(bot: User, body: WebhookBody): InboundEvent {
  const { token: _, response_url, ...raw } = body;
  const { channel_id, channel_name = "", user_id, user_name, trigger_id, command = "", text = "" } = body;
  if (!trigger_id) return ignored("it is a slash command with no id");
  // A direct chat is named after its two members.
  const isGroup = !channel_name.split("__").includes(bot.id);
  const thread = body.root_id || undefined;
  return {
    type: "message",
    id: trigger_id,
    channel: "mattermost",
    chat: channel_id,
    thread,
    user: { id: user_id, handle: user_name },
    text: text.trim() || command,
    isGroup,
    recipient: {
      channel_id,
      root_id: thread,
      command_hook: isGroup ? response_url?.split("/").at(-1) : undefined,
    },
    raw,
  };
}

export async function readWebhook(
  server: Server,
  tokens: WebhookTokens,
  request: WebhookRequest,
): Promise<Received> {
  const body = isForm(request)
    ? (formOf(request) as unknown as WebhookBody)
    : jsonOf<WebhookBody>(request.body);
  if (!constantTimeEqual(body.token, body.command ? tokens.command_token : tokens.webhook_token))
    throw unauthorized("The token does not match.");
  const bot = await server.bot();
  const events = body.command
    ? readOrIgnore(() => [readCommand(bot, body)])
    : await readOutgoing(server, bot, body);
  return { events, acknowledge: () => ({ body: {} }) };
}
