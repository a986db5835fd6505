// Compiled, not run: each message must fit the platform's own published types.
import type { ApiMethods } from "@grammyjs/types";
import type { KnownBlock } from "@slack/types";
import type { AllowedMentionsTypes, RESTPostAPIChannelMessageJSONBody } from "discord-api-types/v10";
import type { Root as MdastRoot } from "mdast";
import { render } from "../../dist/index.js";

type Telegram<Method extends keyof ApiMethods<never>> = Omit<
  NonNullable<Parameters<ApiMethods<never>[Method]>[0]>,
  "chat_id"
>;

// The published type names its strings through an enum, which no plain string satisfies.
type Discord = Omit<RESTPostAPIChannelMessageJSONBody, "allowed_mentions"> & {
  allowed_mentions: { parse: `${AllowedMentionsTypes}`[]; users?: string[]; roles?: string[] };
};

export const entities: Telegram<"sendMessage">[] = render("", "telegram").messages;
export const html: Telegram<"sendMessage">[] = render("", "telegram", { format: "html" }).messages;
export const rich: Telegram<"sendRichMessage">[] = render("", "telegram", { format: "rich" }).messages;
export const slack: { text: string; blocks: KnownBlock[] }[] = render("", "slack").messages;
export const discord: Discord[] = render("", "discord").messages;

declare const tree: MdastRoot;
export const segments: number | undefined = render(tree, "sms").messages[0]?.segments;

// @ts-expect-error: Slack has no such format
render("", "slack", { format: "html" });
// @ts-expect-error: an SMS has no blocks
render("", "sms").messages[0]?.blocks;
