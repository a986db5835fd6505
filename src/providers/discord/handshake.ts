// What must be settled before a socket is opened: which intents to ask for, and whether a new session is allowed.

import type { APIApplication, APIGatewayBotInfo } from "discord-api-types/v10";
import { fatalError, ProviderError } from "../core/errors.ts";
import { codeOf, type DiscordApi } from "./api.ts";

const GUILD_MESSAGES = 1 << 9;
const DIRECT_MESSAGES = 1 << 12;
/** Mentions and direct messages have their text without any privileged intent. */
export const BASIC_INTENTS: number = GUILD_MESSAGES | DIRECT_MESSAGES;
export const MESSAGE_CONTENT: number = 1 << 15;
/** An application has the intent with either flag: after Discord's review, or by the switch in the portal. */
export const MESSAGE_CONTENT_SWITCH: number = 1 << 19;
export const MESSAGE_CONTENT_FLAGS: number = (1 << 18) | MESSAGE_CONTENT_SWITCH;
/** Discord resets the token of a bot that uses up its day's sessions, so the last few are left alone. */
const RESERVED_SESSIONS = 10;

export const BAD_TOKEN = "Discord refused the token.";

/** Nothing if Discord does not say. */
export async function hasMessageContent(api: DiscordApi, signal: AbortSignal): Promise<boolean | undefined> {
  const response = await api<APIApplication>("/applications/@me", { signal }).catch(() => undefined);
  return response && (response.json.flags & MESSAGE_CONTENT_FLAGS) !== 0;
}

/** The address at which to start a new session. Fails, with the time to wait, if too few are left for today. */
export async function newSessionUrl(api: DiscordApi, signal: AbortSignal): Promise<string> {
  const { json } = await api<APIGatewayBotInfo>("/gateway/bot", { signal }).catch((error) => {
    throw codeOf(error) === "401" ? fatalError(401, BAD_TOKEN) : error;
  });
  const limit = json.session_start_limit;
  if (!limit || limit.remaining > RESERVED_SESSIONS) return json.url;
  const minutes = Math.ceil(limit.reset_after / 60_000);
  throw new ProviderError(
    "retryable",
    "session-limit",
    `The bot has ${limit.remaining} of Discord's daily sessions left, so it waits ${minutes} minutes for more.`,
    { retryAfterMs: limit.reset_after },
  );
}
