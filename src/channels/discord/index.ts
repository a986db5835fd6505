import { type TextPart, textFormat } from "../../layout/dialect/text-format.ts";
import type { Format } from "../../layout/format.ts";
import { codePoints } from "../../layout/measure.ts";
import { noteMentionsOutsideText, viewsIn } from "../../layout/rich/view.ts";
import { CHAT_ADVICE, type Channel, defineChannel } from "../channel.ts";
import { dialect } from "./dialect.ts";
import { type ActionRow, type Attachment, type Embed, LIMITS, views } from "./views.ts";

export interface DiscordMessage {
  /** Absent when the message is only embeds or components. */
  content?: string;
  embeds?: Embed[];
  components?: ActionRow[];
  allowed_mentions: { parse: "everyone"[]; users?: string[]; roles?: string[] };
}

const CONTENT_CODE_POINTS = 2000;

/** Allowing one broadcast allows every other, so a message that holds one as text allows none. */
const holdsBroadcast = ({ piece }: TextPart): boolean =>
  piece.kind === "text" &&
  /@(?:everyone|here)/.test(piece.runs.map(({ text, mention }) => (mention ? " " : text)).join(""));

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

/** A footer joins the embed above it. */
function withEmbed(embeds: Embed[], embed: Embed): Embed[] {
  const last = embeds.at(-1);
  return embed.footer && last && !last.footer ? embeds.with(-1, { ...last, ...embed }) : [...embeds, embed];
}

const markdown = textFormat<DiscordMessage>({
  dialect,
  limit: CONTENT_CODE_POINTS,
  measure: codePoints,
  views,
  buttonsLast: true,
  limits: LIMITS,
  message(content, context, parts) {
    noteMentionsOutsideText(parts, context);
    const allowed_mentions = allowedMentions(parts);
    if (allowed_mentions.parse.length > 0 && parts.some(holdsBroadcast)) {
      allowed_mentions.parse = [];
      context.report("mention-as-text", "a broadcast beside text that would be one too");
    }
    const message: DiscordMessage = content ? { content, allowed_mentions } : { allowed_mentions };
    for (const attachment of viewsIn<Attachment>(parts)) {
      if ("rows" in attachment) message.components = attachment.rows;
      else message.embeds = withEmbed(message.embeds ?? [], attachment.embed);
    }
    return message;
  },
});

export const discord: Channel<{ markdown: Format<DiscordMessage> }, "markdown"> = defineChannel({
  name: "discord",
  addressField: "channel_id",
  hint: {
    place: "Discord",
    advice: `${CHAT_ADVICE} Stay under 2,000 characters where you can, and avoid tables.`,
  },
  defaultFormat: "markdown",
  formats: { markdown },
});
