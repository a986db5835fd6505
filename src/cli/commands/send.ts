import { existsSync } from "node:fs";
import { describe } from "../../base/errors.ts";
import { loadDefinedChannels } from "../../delivery/connections.ts";
import type { Notification } from "../../templates/project/notification.ts";
import type { ProjectSettings } from "../../templates/project/settings.ts";
import { readData } from "../../templates/project/yaml.ts";
import { type CsvRow, readRows } from "../csv.ts";
import { internalsOf } from "../internals.ts";
import { NO_PROVIDERS, openConfigured, readSettings, type Settings, using } from "../open.ts";
import { waitAndReport } from "../outcome.ts";
import { dataOf, readValues } from "../project.ts";
import { readSheet, readText } from "../read-text.ts";
import { recipientColumns, toRecipient } from "../recipient.ts";
import { channelsIn, checkFlags, refuse, type SendFlags } from "../send-flags.ts";
import { sendNotification } from "../send-notification.ts";
import { type SharedRequest, sendRows } from "../send-rows.ts";

function pairs(given: string[], unnamed: (text: string) => [string, string]): Record<string, string> {
  return Object.fromEntries(
    given.map((text) => {
      const [, name, value = ""] = /^([\p{L}_][\p{L}\p{N}_]*)=(.*)$/su.exec(text) ?? [];
      return name ? [name, value] : unnamed(text);
    }),
  );
}

function addressesIn(given: string[]): Record<string, string> {
  const objects = given.filter((text) => text.startsWith("{"));
  const others = given.filter((text) => !text.startsWith("{"));
  if (others.filter((text) => !text.includes("=")).length > 1)
    refuse("--to takes one person. Use --csv to send to several.");
  const parsed = objects.map((text) => readData({ file: "--to", text }));
  return Object.assign(
    pairs(others, (text) => ["to", text]),
    ...parsed,
  );
}

/** An argument that is no file may be a notification's id. */
async function notificationIn(
  file: string | undefined,
  { delivery }: Settings,
): Promise<Notification | undefined> {
  if (file === undefined || file === "-" || /\.\w+$/.test(file) || existsSync(file)) return undefined;
  const { openProject } = await import("../../templates/project/project.ts");
  const project = await openProject(delivery.folder, delivery as ProjectSettings);
  return project.ids().length > 0 ? project.get(file) : undefined;
}

function sharedOf(flags: SendFlags, markdown: string | undefined): SharedRequest {
  const { channel = "", subject, title, provider, category } = flags;
  return {
    channel: channel.toLowerCase(),
    to: addressesIn(flags.to ?? []),
    content: { markdown, subject, title },
    variables:
      flags.var && pairs(flags.var, (text) => refuse(`--var takes name=value, not ${describe(text)}.`)),
    request_id: flags.requestId,
    provider,
    category,
    fallback: flags.fallback ? channelsIn(flags.fallback) : undefined,
    scheduled_at: flags.at,
    expires_at: flags.expires,
  };
}

/** What `--sample` or `--values` gives. A sample is never sent to a real person unasked. */
async function givenData(
  notification: Notification | undefined,
  flags: SendFlags,
): Promise<Partial<SharedRequest>> {
  const { sample, values, locale, timeZone } = flags;
  const hasOtherFile = flags.csv !== undefined || (!notification && flags.text === undefined);
  const encoding = hasOtherFile ? undefined : flags.encoding;
  if (!notification) return values === undefined ? {} : { variables: await readValues(values, encoding) };
  if ((sample ?? values) === undefined) return { template_id: notification.id, locale, time_zone: timeZone };
  const { data, ...options } = await dataOf(notification, { ...flags, encoding });
  return { template_id: notification.id, variables: data, ...options };
}

/** A provider may define a channel with an address field of its own, which the CSV's header can then name. */
async function readCsv(
  file: string,
  encoding: string | undefined,
  { delivery, locating }: Settings,
): Promise<CsvRow[]> {
  const text = await readSheet(file, encoding);
  const { providers = {}, folder = "." } = delivery;
  const defined = await locating(() => loadDefinedChannels(providers, folder));
  return readRows(text, file, recipientColumns(defined));
}

export async function sendCommand(file: string | undefined, flags: SendFlags): Promise<void> {
  const { csv, text, encoding } = flags;
  if (file !== undefined && text !== undefined) refuse("Give a file or --text, not both.");
  const settings = await readSettings(flags);
  const rows = csv === undefined ? undefined : await readCsv(csv, encoding, settings);
  const columns = rows?.[0]?.fields ?? {};
  const notification = await notificationIn(file, settings);
  if (!flags.channel && columns.channel === undefined && (rows || !notification))
    refuse("Name a channel, as in --channel telegram.");
  if (!rows && !flags.to) refuse("Name a recipient with --to, or a file of them with --csv.");
  checkFlags(flags, notification !== undefined, rows);

  const hasTextInRows = file === undefined && (columns.markdown ?? columns.message) !== undefined;
  const readsMarkdown = text === undefined && !notification && !hasTextInRows;
  // With a CSV, --encoding describes that file and not the Markdown.
  const markdown = readsMarkdown ? await readText(file, rows ? undefined : encoding) : text;
  const shared = sharedOf(flags, markdown);
  const { variables, ...template } = await givenData(notification, flags);
  Object.assign(shared, template, variables && { variables: { ...variables, ...shared.variables } });

  await using(openConfigured(flags, { worker: flags.wait > 0 }, settings), async (patois) => {
    const { isTrial, addressFieldOf } = await internalsOf(patois);
    if (isTrial) console.error(NO_PROVIDERS);
    if (rows) {
      // A trial only prints. Its rows get other ids, so that they are not duplicates once there is a provider.
      const request_id = isTrial ? `trial ${flags.requestId}` : shared.request_id;
      return sendRows(patois, rows, { ...shared, request_id }, flags);
    }
    if (notification) return sendNotification(patois, notification, shared, flags);
    const { to, ...request } = shared;
    const accepted = await patois.send({
      ...request,
      recipient: toRecipient(to, addressFieldOf(request.channel)),
    });
    if (accepted.duplicate) console.error("That request id was used before, so nothing new was queued.");
    return waitAndReport(patois, accepted, flags);
  });
}
