import { describe, PatoisError } from "../base/errors.ts";
import { isRecord } from "../base/records.ts";
import type { Channel } from "../channels/channel.ts";
import { type ChannelName, channels } from "../channels/index.ts";
import type { Format } from "../layout/format.ts";

/** A built-in channel's name, or what `defineChannel` returned. */
export type Target = ChannelName | Channel;

type ChannelOf<T> = T extends ChannelName ? (typeof channels)[T] : T;

export type FormatName<T extends Target> = T extends Target
  ? ChannelOf<T> extends { formats: infer ChannelFormats }
    ? keyof ChannelFormats & string
    : never
  : never;

type Assembled<Chosen> = Chosen extends { assemble(...parameters: never[]): infer Message } ? Message : never;

/** The request body that a channel's format makes; by default, the channel's default format. */
export type MessageOf<T extends Target, Name = undefined> = T extends Target
  ? ChannelOf<T> extends { formats: infer ChannelFormats; defaultFormat: infer Default }
    ? Assembled<ChannelFormats[(Name extends undefined ? Default : Name) & keyof ChannelFormats]>
    : never
  : never;

export function findChannel(target: unknown): Channel {
  if (typeof target === "string" && Object.hasOwn(channels, target)) return channels[target as ChannelName];
  if (isRecord(target) && isRecord(target.formats)) return target as unknown as Channel;
  throw new PatoisError(
    "unknown-channel",
    `There is no channel ${describe(target)}. The channels are: ${Object.keys(channels).join(", ")}.`,
  );
}

export function findFormat(
  { name, formats, defaultFormat }: Channel,
  wanted: string = defaultFormat,
): Format {
  if (Object.hasOwn(formats, wanted)) return formats[wanted] as Format;
  throw new PatoisError(
    "unknown-format",
    `${name} has no format ${describe(wanted)}. Its formats are: ${Object.keys(formats).join(", ")}.`,
  );
}
