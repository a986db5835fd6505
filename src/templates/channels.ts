import { type ChannelName, channels } from "../channels/index.ts";

/** `msteams` is another name for `teams`, wherever a channel is named. */
export const channelNamed = (name: string): string => (name === "msteams" ? "teams" : name);

export const isChannel = (name: string): name is ChannelName => Object.hasOwn(channels, name);

export const CHANNEL_NAMES = Object.keys(channels) as ChannelName[];

/** The channels that also take a template in their own JSON. */
export const NATIVE_CHANNELS: readonly string[] = ["slack", "push", "whatsapp", "teams"];
