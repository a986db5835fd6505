import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import type { EmailMessage } from "../../channels/email/index.ts";
import type { Rendered } from "../../render/render.ts";
import { channelNamed } from "../../templates/channels.ts";
import { openProject } from "../../templates/project/project.ts";
import { printJson } from "../print.ts";
import { type DataFlags, dataOf, type ProjectFlags, writeText } from "../project.ts";
import { showResult } from "./render.ts";

interface Flags extends ProjectFlags, DataFlags {
  channel?: string;
  format?: string;
  out?: string;
}

async function renderAll(id: string, flags: Flags): Promise<Map<string, Rendered<unknown>>> {
  const notification = (await openProject(flags.project)).get(id);
  const { data, ...options } = await dataOf(notification, flags);
  const channels = flags.channel ? [channelNamed(flags.channel)] : notification.channels(options.locale);
  return new Map(
    channels.map((channel) => [
      channel,
      notification.render(channel, data, { ...options, format: flags.format }),
    ]),
  );
}

const show = (results: Map<string, Rendered<unknown>>): void =>
  console.log([...results].map(([channel, result]) => showResult(channel, result)).join("\n\n"));

export async function compileCommand(id: string, flags: Flags): Promise<void> {
  const results = await renderAll(id, flags);
  if (!flags.json) return show(results);
  const payloads = [...results].map(([channel, { messages }]) => [
    channel,
    messages.length === 1 ? messages[0] : messages,
  ]);
  printJson(flags.channel ? payloads[0]?.[1] : Object.fromEntries(payloads));
}

export async function previewCommand(id: string, flags: Flags): Promise<void> {
  const results = await renderAll(id, flags);
  show(results);
  const email = results.get("email")?.messages[0] as EmailMessage | undefined;
  if (!email) return;
  const file = resolve(flags.out ?? join(mkdtempSync(join(tmpdir(), "patois-")), "email.html"));
  writeText(file, email.html);
  console.log(`\nOpen the email in a browser: ${pathToFileURL(file)}`);
}
