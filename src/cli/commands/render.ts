import { channels } from "../../channels/index.ts";
import type { RenderOptions } from "../../render/options.ts";
import { type Rendered, render } from "../../render/render.ts";
import { findChannel, findFormat } from "../../render/target.ts";
import { unreadFlags } from "../flag-channels.ts";
import { paint } from "../paint.ts";
import { printJson } from "../print.ts";
import { readText } from "../read-text.ts";
import { showMessage } from "../view.ts";

interface RenderFlags extends RenderOptions {
  channel: string;
  json?: boolean;
  encoding?: string;
}

export function showResult(name: string, { messages, notes }: Rendered<unknown>): string {
  const boxes = messages.map((message, index) => {
    const title = paint("bold", name) + (messages.length > 1 ? ` ${index + 1}/${messages.length}` : "");
    const body = showMessage(message).replace(/^/gm, `${paint("dim", "│")} `);
    return `${paint("dim", "╭─")} ${title}\n${body}\n${paint("dim", "╰─")}`;
  });
  if (messages.length === 0) boxes.push(`${paint("bold", name)}: no messages`);
  return [
    ...boxes,
    ...notes.map(({ code, message }) => `${paint("yellow", `note ${code}:`)} ${message}`),
  ].join("\n");
}

export async function renderCommand(file: string | undefined, flags: RenderFlags): Promise<void> {
  const { channel: wanted, json, encoding, format, ...options } = flags;
  const names = wanted === "all" ? Object.keys(channels) : wanted.toLowerCase().split(",");
  const chosen = [...new Set(names.map((name) => findChannel(name.trim())))];
  const withFormat = chosen.filter(({ formats }) => Object.hasOwn(formats, format ?? ""));
  // Fails before the input is read, naming the formats there are.
  if (withFormat.length === 0) for (const channel of chosen) findFormat(channel, format);
  const chosenNames = chosen.map(({ name }) => name);
  for (const { flag, channel } of unreadFlags(flags, chosenNames))
    console.error(`--${flag} changes nothing here: it is for --channel ${channel}.`);

  const markdown = await readText(file, encoding);
  const results = chosen.map((channel) => {
    const channelOptions = { ...options, format: withFormat.includes(channel) ? format : undefined };
    return [channel.name, render(markdown, channel, channelOptions)] as const;
  });
  if (json) printJson(results.length === 1 ? results[0]?.[1] : Object.fromEntries(results));
  else console.log(results.map(([name, result]) => showResult(name, result)).join("\n\n"));
}
