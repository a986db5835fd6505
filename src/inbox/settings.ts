// The `channels` section of the config: the chat apps on which flows answer.

import { z } from "zod";
import {
  type Activity,
  activitySchema,
  entryName,
  type ReplyOptions,
  replyOptionsSchema,
} from "../agents/settings.ts";
import { flag, section } from "../base/validation.ts";
import { type ChatAppSettings, chatAppShape } from "../conversations/settings.ts";
import { identifier } from "../providers/core/config.ts";

export interface ChannelConfig extends Partial<ChatAppSettings> {
  flow?: string;
  /** Defaults to the entry's name. */
  channel?: string;
  /** Defaults to the channel's first. */
  provider?: string;
  /** Connects out to the platform, so that no public address is needed. */
  listen?: boolean;
  /** The people and chats that are answered. Defaults to all. */
  allow?: (string | number)[];
  /** In groups, answers only what mentions the bot or replies to it. Defaults to true. */
  mention_only?: boolean;
  /** Shows the answer as it grows. Defaults to true. */
  stream?: boolean;
  activity?: Activity;
  render?: ReplyOptions;
}

const text = z.string().min(1);

const channel = z.strictObject({
  flow: text.optional(),
  channel: text.optional(),
  provider: text.optional(),
  listen: flag.optional(),
  allow: z.array(identifier).optional(),
  mention_only: flag.optional(),
  stream: flag.optional(),
  ...z.object(chatAppShape).partial().shape,
  activity: activitySchema,
  render: replyOptionsSchema,
});

export const channelsSchema: z.ZodType<Record<string, ChannelConfig>> = section(
  z.record(
    entryName,
    z.preprocess((value) => (typeof value === "string" ? { flow: value } : (value ?? {})), channel),
  ),
);
