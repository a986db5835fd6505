// What the rest of this folder asks about channels. Each channel's own folder holds the answers.
import type { Channel } from "../channels/channel.ts";
import { builtInChannel, type ChannelName, channels } from "../channels/index.ts";
import type { TemplateSupport } from "../channels/template-support.ts";

export const CHANNEL_NAMES = Object.keys(channels) as ChannelName[];

const BUILT_IN: Channel[] = Object.values(channels);
const NAMES_BY_ALIAS = new Map(
  BUILT_IN.flatMap(({ name, aliases = [] }) => aliases.map((alias) => [alias, name] as const)),
);

/** Resolves an alias, such as `msteams`, to the channel's name. Any other name is returned as it is. */
export const channelNamed = (name: string): string => NAMES_BY_ALIAS.get(name) ?? name;

/** Whether a name is that of a built-in channel. */
export const isChannel = (name: string): name is ChannelName => Object.hasOwn(channels, name);

/** Empty for a channel that a provider defines, and for one that needs nothing special. */
export function templateSupportOf(channel: string | undefined): TemplateSupport {
  return (channel === undefined ? undefined : builtInChannel(channel)?.templates) ?? {};
}

/** Whether a channel also takes a template in the platform's JSON, such as `slack.json`. */
export const takesJson = (channel: string): boolean => templateSupportOf(channel).json !== undefined;

/** The names, aliases included, that may follow `::: raw`. */
export const RAW_CHANNELS: readonly string[] = BUILT_IN.filter(({ templates }) => templates?.raw)
  .sort((a, b) => a.name.localeCompare(b.name))
  .flatMap(({ name, aliases = [] }) => [name, ...aliases]);
