import type { Format } from "../../layout/format.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { entityFormat, type FormattedText } from "./entities.ts";
import { toHtml, toMarkdownV2 } from "./parse-modes.ts";
import { rich, type TelegramRichMessage } from "./rich.ts";

export type TelegramMessage = FormattedText;

export interface TelegramMarkupMessage<Mode extends "HTML" | "MarkdownV2"> {
  text: string;
  parse_mode: Mode;
}

export const telegram: Channel<
  {
    entities: Format<TelegramMessage>;
    html: Format<TelegramMarkupMessage<"HTML">>;
    markdownv2: Format<TelegramMarkupMessage<"MarkdownV2">>;
    rich: Format<TelegramRichMessage>;
  },
  "entities"
> = defineChannel({
  name: "telegram",
  defaultFormat: "entities",
  formats: {
    entities: entityFormat((formatted) => formatted),
    html: entityFormat((formatted) => ({ text: toHtml(formatted), parse_mode: "HTML" as const })),
    markdownv2: entityFormat((formatted) => ({
      text: toMarkdownV2(formatted),
      parse_mode: "MarkdownV2" as const,
    })),
    rich,
  },
});
