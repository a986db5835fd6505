import type { Recipient } from "../core/recipient.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import type { Installation } from "./workspaces.ts";

export interface Address {
  channel: string;
  thread_ts?: string;
  /** Whose token to use, where there are several. */
  team_id?: string;
  /** From a slash command or a click. It posts to a conversation that the bot is not in. */
  response_url?: string;
}

/** Who wrote where. */
interface Origin {
  chat: string;
  thread: string | undefined;
  userId: string;
  userTeamId?: string;
  responseUrl?: string;
}

export const TIMESTAMP: RegExp = /^\d+\.\d+$/;

export const isDirectChat = (chat: string): boolean => chat.startsWith("D");

export function toAddress(recipient: Recipient, hasManyWorkspaces: boolean): Address {
  const channel =
    optionalField(recipient, "channel_id") ??
    optionalField(recipient, "channel") ??
    requiredField(recipient, "channel_id");
  const thread_ts = optionalField(recipient, "thread_ts", TIMESTAMP);
  const team_id = hasManyWorkspaces ? optionalField(recipient, "team_id", /^[A-Z\d]+$/) : undefined;
  const response_url = optionalField(recipient, "response_url", /^https?:\/\//);
  return {
    channel,
    ...(thread_ts && { thread_ts }),
    ...(team_id && { team_id }),
    ...(response_url && { response_url }),
  };
}

/** Where the answer to an event goes. */
export function toRecipient(origin: Origin, { teamId }: Installation): Recipient {
  const { chat, thread, userId, userTeamId, responseUrl } = origin;
  const team_id = teamId ?? userTeamId;
  return {
    channel_id: chat,
    thread_ts: thread,
    user_id: userId,
    team_id,
    user_team_id: userTeamId === team_id ? undefined : userTeamId,
    response_url: responseUrl,
  };
}

/** Where a message is, from the id that `send` gave it. */
export function locate(id: string, { channel }: Address): { channel: string; ts: string } {
  const colon = id.indexOf(":");
  return { channel: colon < 0 ? channel : id.slice(0, colon), ts: id.slice(colon + 1) };
}
