import { type TextPart, textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { codePoints } from "../../layout/measure.ts";
import { type Channel, defineChannel } from "../channel.ts";
import { dialect } from "./dialect.ts";

export interface DiscordMessage {
  content: string;
  allowed_mentions: { parse: "everyone"[]; users?: string[]; roles?: string[] };
}

const CONTENT_CODE_POINTS = 2000;

/** An escaped mention still notifies, so each message names exactly whom it may. */
function allowedMentions(parts: readonly TextPart[]): DiscordMessage["allowed_mentions"] {
  const allowed: DiscordMessage["allowed_mentions"] = { parse: [] };
  for (const { piece } of parts) {
    for (const { mention } of piece.kind === "text" ? piece.runs : []) {
      if (!mention || mention.kind === "channel") continue;
      if (mention.kind === "everyone" || mention.kind === "here") allowed.parse = ["everyone"];
      else {
        const key = mention.kind === "user" ? "users" : "roles";
        allowed[key] = [...new Set(allowed[key]).add(mention.id)];
      }
    }
  }
  return allowed;
}

const markdown = textFormat<DiscordMessage>({
  dialect,
  limit: CONTENT_CODE_POINTS,
  measure: codePoints,
  message: (content, _context, parts) => ({ content, allowed_mentions: allowedMentions(parts) }),
});

export const discord: Channel<{ markdown: Format<DiscordMessage> }, "markdown"> = defineChannel({
  name: "discord",
  defaultFormat: "markdown",
  formats: { markdown },
});
