// Discord replays missed events only to a session that resumes. After a longer break, messages must be fetched.

import { setTimeout as sleep } from "node:timers/promises";
import type { APIMessage } from "discord-api-types/v10";
import { DAY_MS } from "../../base/time.ts";
import type { ProviderError } from "../core/errors.ts";
import { listOf } from "../core/inbound.ts";
import { type DiscordApi, isDenied } from "./api.ts";
import type { Message } from "./messages.ts";
import { isAfter, snowflakeAt } from "./snowflake.ts";

interface CatchUp {
  api: DiscordApi;
  /** The last message that was stored before the break. */
  lastMessageId: string;
  guildIds: readonly string[];
  directChats: readonly string[];
  signal: AbortSignal;
  warn(message: string): void;
}

interface Channel {
  id: string;
  type?: number;
  guild_id?: string;
  last_message_id?: string | null;
}

/** An answer to anything older would only surprise the person. */
const MAX_AGE_MS = DAY_MS;
/** New messages wait until these have been read, so their number is limited. */
const MAX_SERVERS = 25;
const MAX_CHANNELS = 100;
/** One page, which is the most that Discord gives. */
const MAX_MESSAGES = 100;
const MAX_ATTEMPTS = 3;
const MAX_WAIT_MS = 5000;
/** Forum and media channels hold only threads. */
const WITHOUT_MESSAGES = new Set<number | undefined>([15, 16]);

/** Resolves with nothing if the call fails. A channel that the bot may not see is normal, and gets no warning. */
async function get<Body>(catchUp: CatchUp, path: string, attempt = 1): Promise<Body | undefined> {
  const { api, signal, warn } = catchUp;
  try {
    return (await api<Body>(path, { signal })).json;
  } catch (error) {
    signal.throwIfAborted();
    const { kind, message, details } = error as ProviderError;
    const waitMs = details?.retryAfterMs ?? 0;
    if (kind !== "permanent" && attempt < MAX_ATTEMPTS && waitMs <= MAX_WAIT_MS) {
      await sleep(waitMs, undefined, { signal });
      return get(catchUp, path, attempt + 1);
    }
    if (!isDenied(error)) warn(`Some missed Discord messages could not be fetched (${path}): ${message}`);
    return undefined;
  }
}

function atMost<Item>({ warn }: CatchUp, items: readonly Item[], max: number, what: string): Item[] {
  if (items.length > max)
    warn(`Missed Discord messages are fetched from only ${max} of ${items.length} ${what}.`);
  return items.slice(0, max);
}

async function findChannelsWithNews(catchUp: CatchUp, since: string): Promise<Channel[]> {
  const found: Channel[] = [];
  for (const guild_id of atMost(catchUp, catchUp.guildIds, MAX_SERVERS, "servers")) {
    const channels = await get<Channel[]>(catchUp, `/guilds/${guild_id}/channels`);
    const active = await get<{ threads: Channel[] }>(catchUp, `/guilds/${guild_id}/threads/active`);
    for (const channel of [...listOf(channels), ...listOf(active?.threads)]) {
      const hasNews = isAfter(channel.last_message_id, since) && !WITHOUT_MESSAGES.has(channel.type);
      if (hasNews) found.push({ ...channel, guild_id });
    }
  }
  return atMost(catchUp, found, MAX_CHANNELS, "channels");
}

/** The messages that were written since the last one that was stored, oldest first in each channel. */
export async function* missedMessages(catchUp: CatchUp): AsyncGenerator<Message> {
  const oldest = snowflakeAt(Date.now() - MAX_AGE_MS);
  const since = isAfter(catchUp.lastMessageId, oldest) ? catchUp.lastMessageId : oldest;
  const directChats = catchUp.directChats.map((id): Channel => ({ id }));
  for (const { id, guild_id, type } of [...directChats, ...(await findChannelsWithNews(catchUp, since))]) {
    const latest = await get<APIMessage[]>(catchUp, `/channels/${id}/messages?limit=${MAX_MESSAGES}`);
    const missed = listOf(latest).filter((message) => isAfter(message.id, since));
    if (missed.length === MAX_MESSAGES)
      catchUp.warn(`Only the latest ${MAX_MESSAGES} missed messages of Discord channel ${id} were fetched.`);
    for (const message of missed.toReversed()) yield { ...message, guild_id, channel_type: type };
  }
}
