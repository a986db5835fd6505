import type { Channel } from "../channels/channel.ts";
import { channels } from "../channels/index.ts";
import type { ChannelOptions } from "../layout/format.ts";

type Option = keyof ChannelOptions;

/** Finds the flags that were given, but that only a channel which is not in `used` reads. */
export function unreadFlags(
  flags: Partial<Record<Option, unknown>>,
  used: readonly string[],
): { flag: Option; channel: string }[] {
  const unused = (Object.values(channels) as Channel[]).filter(({ name }) => !used.includes(name));
  return unused.flatMap(({ name, exclusiveOptions = [] }) =>
    exclusiveOptions.filter((flag) => flags[flag] !== undefined).map((flag) => ({ flag, channel: name })),
  );
}
