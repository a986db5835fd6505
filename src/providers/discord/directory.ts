// What a message does not say about its channel, its server or the bot. Each answer is kept for a while.
import type { APIChannel, APIRole, APIUser } from "discord-api-types/v10";
import { memoizeAsync } from "../../base/memoize.ts";
import { expiringCache } from "../core/expiring-cache.ts";
import { listOf } from "../core/inbound.ts";
import type { DiscordApi } from "./api.ts";

export interface Directory {
  botId(): Promise<string>;
  channel(id: string): Promise<{ name?: string; type: number }>;
  /** The roles that Discord made for the bots in a server, by each bot's id. */
  botRoles(guildId: string): Promise<Map<string | undefined, string>>;
}

/** Announcement, public and private threads. A forum's posts are public threads. */
const THREAD_TYPES = new Set<number | undefined>([10, 11, 12]);

export const isThreadType = (type: number | undefined): boolean => THREAD_TYPES.has(type);

export function createDirectory(api: DiscordApi): Directory {
  return {
    botId: memoizeAsync(async () => (await api<APIUser>("/users/@me")).json.id),
    channel: expiringCache(async (id) => {
      const { json } = await api<APIChannel>(`/channels/${encodeURIComponent(id)}`);
      return { name: json.name ?? undefined, type: json.type };
    }),
    botRoles: expiringCache(async (guildId) => {
      const { json } = await api<APIRole[]>(`/guilds/${encodeURIComponent(guildId)}/roles`);
      return new Map(listOf(json).map(({ id, tags }) => [tags?.bot_id, id]));
    }),
  };
}
