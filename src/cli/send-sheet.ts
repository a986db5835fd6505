// `patois send --csv`: everything is checked and decided before the first row is sent.

import { setFlagsFromString } from "node:v8";
import { describe } from "../base/errors.ts";
import { loadDefinedChannels } from "../delivery/connections.ts";
import { channelNamed } from "../templates/channels.ts";
import type { Notification } from "../templates/project/notification.ts";
import { type Internals, internalsOf } from "./internals.ts";
import type { Settings } from "./open.ts";
import { readText } from "./read-text.ts";
import { recipientColumns } from "./recipient.ts";
import { refuse } from "./refuse.ts";
import { rowsOf } from "./row-requests.ts";
import { type Given, type Message, readGiven, warn } from "./send-data.ts";
import { channelsIn, checkChannelFlags, type SendFlags } from "./send-flags.ts";
import { rehearseRows, sendRows } from "./send-rows.ts";
import { withSender } from "./sender.ts";
import { addressColumns } from "./sheets/addresses.ts";
import { type Spool, spool } from "./sheets/files/spool.ts";
import { checkReadingFlags } from "./sheets/flags.ts";
import { readPeople, type TextColumns } from "./sheets/people.ts";
import { type Survey, surveyTable } from "./sheets/survey.ts";
import { openTable, type Table } from "./sheets/table.ts";
import { listOf, warningsOf } from "./sheets/warnings.ts";

interface SheetSend {
  /** A Markdown file or the notification's id, if one was named. */
  file: string | undefined;
  notification: Notification | undefined;
  flags: SendFlags;
  settings: Settings;
}

const hasColumn = ({ columns }: Table, name: string): boolean =>
  columns.some((column) => column.name === name);

/** With no `--channel`, the rows name theirs, or the notification has only one. */
function channelOf(table: Table, { notification, flags }: SheetSend): string | undefined {
  if (flags.channel || hasColumn(table, "channel")) return flags.channel;
  const [only, other] = notification?.channels(flags.locale) ?? [];
  return only && !other ? only : refuse("Name a channel, as in --channel telegram.");
}

async function messageOf(table: Table, { file, notification, flags }: SheetSend): Promise<Message> {
  const hasTextInRows = file === undefined && (hasColumn(table, "markdown") || hasColumn(table, "message"));
  if (notification || flags.text !== undefined || hasTextInRows)
    return { notification, markdown: flags.text };
  if (flags.csv === "-" && (file ?? "-") === "-")
    refuse("Standard input has the rows, so give the message as a file or with --text.");
  // --encoding describes the CSV, and not the Markdown.
  return { notification, markdown: await readText(file) };
}

/** The columns that set something for their row. To a notification, a message or a subject is only data. */
function settingNames({ notification, markdown }: Message, { subject }: SendFlags): string[] {
  const common = ["channel", "scheduled_at", "request_id"];
  if (notification) return [...common, "locale"];
  const text = markdown === undefined ? ["markdown", "message"] : [];
  return [...common, ...text, ...(subject === undefined ? ["subject"] : [])];
}

function checkAgainstRows({ table, count, filledCounts }: Survey, { flags, notification }: SheetSend): void {
  const to = table.columns.findLast(({ name }) => name === "to");
  if (to && filledCounts.get(to.index) === count && flags.to?.some((text) => !/^\{|=/.test(text)))
    refuse("Each row has an address of its own, so --to would not be used.");
  if (!notification && flags.timeZone !== undefined && !hasColumn(table, "scheduled_at"))
    refuse("--time-zone is for a notification or a scheduled_at column, and not for Markdown.");
}

/** Saying once that a column is missing is clearer than the same fault in every row. */
function checkAddresses(
  { table }: Survey,
  addresses: TextColumns,
  channels: string[],
  { shared }: Given,
  internals: Internals,
): void {
  const fields = [...addresses.keys(), ...Object.keys(shared.to)];
  if (channels.length === 0 || fields.includes("to")) return;
  if (!channels.every((channel) => internals.lacksAddress(channel, shared.provider, fields))) return;
  const field = internals.addressFieldOf(channels[0] as string);
  const labels = listOf(table.columns.map(({ label }) => describe(label)));
  refuse(
    `${table.source} has no column for ${field}. Name one as in --column ${field}=<heading>. It has ${labels}.`,
  );
}

async function sendSpooled(file: Spool, send: SheetSend): Promise<void> {
  const { delivery, locating } = send.settings;
  // A provider may define a channel with an address field of its own, which the header can then name.
  const defined = await locating(() => loadDefinedChannels(delivery.providers ?? {}, delivery.folder ?? "."));
  const fields = recipientColumns(defined);
  const table = await openTable(file, send.flags, fields, send.flags.locale ?? delivery.locale ?? "en-US");
  const flags = { ...send.flags, channel: channelOf(table, send) };
  checkReadingFlags(
    flags,
    table.columns.flatMap(({ label, heading }) => [label, heading]),
  );
  const message = await messageOf(table, send);
  const known = hasColumn(table, "channel") ? [] : [flags.channel, flags.fallback].flatMap(channelsIn);
  const given = await readGiven(message, flags, known, delivery.time_zone);

  const survey = await surveyTable(table, given.model, settingNames(message, flags), given.reading);
  const firstChannels = [...survey.channels]
    .flatMap((name) => channelsIn(name || flags.channel))
    .map(channelNamed);
  checkAgainstRows(survey, send);
  checkChannelFlags(flags, firstChannels);

  await withSender(flags, send.settings, async (patois) => {
    const internals = await internalsOf(patois);
    const channels = [...firstChannels, ...channelsIn(flags.fallback).map(channelNamed)];
    for (const channel of channels) internals.checkProvider(channel, flags.provider);
    const { shared } = given;
    const addresses = addressColumns(survey, {
      fields,
      used: new Set(channels.map(internals.addressFieldOf)),
      given: new Set(Object.keys(shared.to)),
      defaultCountry: internals.defaultCountry,
      addPlus: flags.addPlus,
    });
    checkAddresses(survey, addresses, firstChannels, given, internals);
    const data = shared.variables ?? {};
    for (const warning of [...warningsOf(survey, addresses, data), given.sampleWarning(survey.bindings)])
      if (warning) warn(warning);

    // A trial only prints. Its rows get other ids, so that they are not duplicates once there is a provider.
    const request_id = internals.isTrial ? `trial ${flags.requestId}` : shared.request_id;
    const rows = rowsOf(
      readPeople(survey, addresses, data),
      { ...given, shared: { ...shared, request_id } },
      internals,
    );
    await (flags.dryRun ? rehearseRows : sendRows)(patois, { count: survey.count, rows }, flags);
  });
}

export async function sendSheet(csv: string, send: SheetSend): Promise<void> {
  // No row is kept, but V8 would let their garbage grow to four times the heap that is in use before collecting it.
  setFlagsFromString("--heap-growing-percent=30");
  const file = await spool(csv);
  try {
    await sendSpooled(file, send);
  } finally {
    await file.close();
  }
}
