import type { Category } from "../../delivery/request.ts";
import { describe, PatoisError } from "../../document/errors.ts";
import { readRows } from "../csv.ts";
import { isTrial, NO_PROVIDERS, openConfigured, type StoreFlags, using } from "../open.ts";
import { seeThrough } from "../outcome.ts";
import { readSheet, readText } from "../read-text.ts";
import { toRecipient } from "../recipient.ts";
import { type Shared, sendRows } from "../send-rows.ts";

interface Flags extends StoreFlags {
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
  encoding?: string;
  wait: number;
}

function refuse(message: string): never {
  throw new PatoisError("invalid-input", message);
}

function pairs(given: string[], unnamed: (text: string) => [string, string]): Record<string, string> {
  return Object.fromEntries(
    given.map((text) => {
      const [, name, value = ""] = /^([\p{L}_][\p{L}\p{N}_]*)=(.*)$/su.exec(text) ?? [];
      return name ? [name, value] : unnamed(text);
    }),
  );
}

function sharedOf(flags: Flags, markdown: string | undefined): Shared {
  const { channel = "", subject, title, provider, category } = flags;
  if ((flags.to ?? []).filter((text) => !text.includes("=")).length > 1)
    refuse("--to takes one person. Use --csv to send to several.");
  return {
    channel: channel.toLowerCase(),
    to: pairs(flags.to ?? [], (text) => ["to", text]),
    content: { markdown, subject, title },
    variables:
      flags.var && pairs(flags.var, (text) => refuse(`--var takes name=value, not ${describe(text)}.`)),
    request_id: flags.requestId,
    provider,
    category,
    fallback: flags.fallback?.split(","),
    scheduled_at: flags.at,
    expires_at: flags.expires,
  };
}

export async function sendCommand(file: string | undefined, flags: Flags): Promise<void> {
  const { csv, text, encoding } = flags;
  if (file !== undefined && text !== undefined) refuse("Give a file or --text, not both.");
  const rows = csv === undefined ? undefined : readRows(await readSheet(csv, encoding), csv);
  const columns = rows?.[0]?.fields ?? {};
  if (!flags.channel && columns.channel === undefined) refuse("Name a channel, as in --channel telegram.");
  if (!rows && !flags.to) refuse("Name a recipient with --to, or a file of them with --csv.");

  const isInRows = file === undefined && (columns.markdown ?? columns.message) !== undefined;
  const shared = sharedOf(
    flags,
    text ?? (isInRows ? undefined : await readText(file, rows ? undefined : encoding)),
  );

  await using(openConfigured(flags, { worker: flags.wait > 0 }), async (patois) => {
    const trial = await isTrial(patois);
    if (trial) console.error(NO_PROVIDERS);
    // Rows that a trial only printed must not count as sent once there is a provider.
    if (rows)
      return sendRows(
        patois,
        rows,
        trial ? { ...shared, request_id: `trial ${flags.requestId}` } : shared,
        flags,
      );
    const { to, ...request } = shared;
    const accepted = await patois.send({ ...request, recipient: toRecipient(to, request.channel) });
    if (accepted.duplicate) console.error("That request id was used before, so nothing new was queued.");
    return seeThrough(patois, accepted, flags);
  });
}
