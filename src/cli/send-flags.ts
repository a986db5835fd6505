import { PatoisError } from "../base/errors.ts";
import type { Category } from "../delivery/request.ts";
import { channelNamed, isChannel } from "../templates/channels.ts";
import type { CsvRow } from "./csv.ts";
import { unreadFlags } from "./flag-channels.ts";
import type { StoreFlags } from "./open.ts";
import { type DataFlags, isValuesFile } from "./project.ts";

export interface SendFlags extends StoreFlags, DataFlags {
  channel?: string;
  to?: string[];
  var?: string[];
  text?: string;
  csv?: string;
  subject?: string;
  title?: string;
  requestId?: string;
  provider?: string;
  category?: Category;
  fallback?: string;
  at?: string;
  expires?: string;
  wait: number;
}

export function refuse(message: string): never {
  throw new PatoisError("invalid-input", message);
}

export const channelsIn = (list: string | undefined): string[] =>
  list ? list.split(",").map((name) => name.trim().toLowerCase()) : [];

/**
 * Refuses any flag that would have no effect: it is probably a mistake, and a sent message cannot be taken
 * back.
 */
export function checkFlags(
  flags: SendFlags,
  isNotification: boolean,
  rows: readonly CsvRow[] | undefined,
): void {
  if (isNotification) {
    if (flags.title !== undefined)
      refuse("--title is for Markdown. A notification's title is in its frontmatter.");
    if (flags.subject?.includes("{{"))
      refuse("A notification's --subject is sent as it is. Put one that has values in its frontmatter.");
  } else {
    const { sample, locale, timeZone } = flags;
    for (const [flag, value] of Object.entries({ sample, locale, "time-zone": timeZone }))
      if (value !== undefined) refuse(`--${flag} is for a notification, and not for Markdown.`);
  }

  const readsText = !isNotification && flags.text === undefined;
  if (flags.encoding && !rows && !readsText && !isValuesFile(flags.values))
    refuse("--encoding is for a file, and none is given.");
  if (rows?.every(({ fields }) => fields.to) && flags.to?.some((text) => !/^\{|=/.test(text)))
    refuse("Each row has an address of its own, so --to would not be used.");

  const first = rows?.map(({ fields }) => fields.channel?.toLowerCase() || (flags.channel ?? ""));
  const used = [...new Set([...(first ?? [flags.channel]), flags.fallback])]
    .flatMap(channelsIn)
    .map(channelNamed);
  // A notification may choose its own channels, and an outside provider's channel may take either field.
  if ((!rows && !flags.channel) || !used.every(isChannel)) return;
  for (const { flag, channel } of unreadFlags(flags, used))
    refuse(`--${flag} is for ${channel}, which this is not sent on.`);
}
