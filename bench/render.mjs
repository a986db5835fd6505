import { DiscordFormatConverter } from "@chat-adapter/discord";
import { TelegramFormatConverter } from "@chat-adapter/telegram";
import { markdownToFormattable } from "@gramio/format/markdown";
import MarkdownIt from "markdown-it";
import { channels, parseMarkdown, render } from "../dist/index.js";
import { heading, race, report } from "./measure.mjs";

export function run(answers) {
  const overAll = (convert) => () => {
    for (const answer of answers) convert(answer);
  };
  const markdownIt = new MarkdownIt();
  const baseline = { "markdown-it, parse only": overAll((answer) => markdownIt.parse(answer, {})) };
  const show = (times, targetOf = () => undefined) => {
    const [base] = Object.values(times);
    for (const [name, ms] of Object.entries(times))
      report(name, ms / base, "×", { aside: `${ms.toFixed(0)} ms`, atMost: targetOf(name) });
  };

  heading("Parse, render and split, against markdown-it's parse alone");
  const ours = Object.entries(channels).flatMap(([name, { formats }]) =>
    Object.keys(formats).map((format) => [
      `${name}/${format}`,
      overAll((answer) => render(answer, name, { format })),
    ]),
  );
  const jobs = { ...baseline, "parseMarkdown alone": overAll(parseMarkdown), ...Object.fromEntries(ours) };
  show(race(jobs), (name) => (name.includes("/") ? 1.4 : undefined));

  heading("Peers, which convert but do not split");
  const [discord, telegram] = [new DiscordFormatConverter(), new TelegramFormatConverter()];
  const peers = {
    "@gramio/format": overAll(markdownToFormattable),
    "Chat SDK, Discord": overAll((answer) => discord.fromMarkdown(answer)),
    "Chat SDK, Telegram": overAll((answer) => telegram.fromMarkdown(answer)),
  };
  show(race({ ...baseline, ...peers }));
}
