import type { DiscordMessage } from "../../src/channels/discord/index.ts";
import type { ChannelName } from "../../src/channels/index.ts";
import type { MattermostMessage } from "../../src/channels/mattermost/index.ts";
import { paragraph, strong } from "../../src/document/builders.ts";
import type { Block } from "../../src/document/nodes.ts";
import { callout, columns } from "../../src/document/rich-builders.ts";
import { codePoints, utf8Bytes } from "../../src/layout/measure.ts";
import { toDocument } from "../../src/react/content.ts";
import type { MessageOf } from "../../src/render/target.ts";
import { type Bubble, button, picture, plain, row } from "./bubble.ts";
import { gchat } from "./gchat.ts";
import { discordMarkdown, markdown, signalStyles } from "./markup.ts";
import { instagram, whatsapp } from "./meta.ts";
import { slack } from "./slack.ts";
import { teams } from "./teams.ts";
import { telegram } from "./telegram.ts";

export interface App<Message> {
  title: string;
  /** Draws from the request body alone, so that what is seen is what would be sent. */
  draw(message: Message): Bubble;
  /** What its limit counts, if not characters. */
  unit?: string;
}

const bold = (text: string | undefined): Block[] => (text ? [paragraph([strong(text)])] : []);
const columnsOf = (cells: Block[][] | undefined): Block[] => (cells ? [columns(cells)] : []);

/** Discord's numbers for a component type and for button styles. */
const SELECT_MENU = 3;
const BUTTON_STYLES: Record<number, string> = { 1: "primary", 4: "danger" };

function discord({ content = "", embeds = [], components = [] }: DiscordMessage): Bubble {
  const boxes = embeds.map(({ title, description, fields, image, footer }) =>
    callout([
      ...discordMarkdown(title && `**${title}**`),
      ...discordMarkdown(description),
      ...columnsOf(fields?.map(({ name, value }) => discordMarkdown(`**${name}**\n${value}`))),
      ...picture(image?.url),
      ...plain(footer?.text),
    ]),
  );
  const rows = components.flatMap(({ components: controls }) =>
    row(
      controls.flatMap((control) =>
        control.type === SELECT_MENU
          ? control.options.map(({ label }) => button(label))
          : button(control.label, "url" in control ? control.url : undefined, BUTTON_STYLES[control.style]),
      ),
    ),
  );
  return { blocks: [...discordMarkdown(content), ...boxes, ...rows], size: codePoints(content) };
}

function mattermost({ message, props }: MattermostMessage): Bubble {
  const boxes = props?.attachments.map(({ text, fields, image_url }) =>
    callout([
      ...markdown(text),
      ...columnsOf(fields?.map(({ title, value }) => markdown(`**${title}**\n${value}`))),
      ...picture(image_url),
    ]),
  );
  return { blocks: [...markdown(message), ...(boxes ?? [])], size: codePoints(message) };
}

const asText = ({ text }: { text: string }): Bubble => ({ blocks: plain(text), size: text.length });

/** Each channel in its default format. */
export const APPS: { [Name in ChannelName]: App<MessageOf<Name, undefined>> } = {
  whatsapp: { title: "WhatsApp", draw: whatsapp },
  slack: { title: "Slack", draw: slack },
  telegram: { title: "Telegram", draw: telegram },
  sms: { title: "SMS", draw: ({ body }) => asText({ text: body }) },
  teams: { title: "Teams", draw: teams },
  discord: { title: "Discord", draw: discord },
  email: { title: "Email", unit: "bytes", draw: ({ html }) => ({ blocks: [], size: utf8Bytes(html) }) },
  web: { title: "Web chat", draw: (block) => ({ blocks: toDocument([block]).children, size: 0 }) },
  gchat: { title: "Google Chat", unit: "bytes", draw: gchat },
  mattermost: { title: "Mattermost", draw: mattermost },
  signal: {
    title: "Signal",
    unit: "bytes",
    draw: ({ message }) => ({ blocks: signalStyles(message), size: utf8Bytes(message) }),
  },
  instagram: { title: "Instagram", unit: "bytes", draw: instagram },
  push: {
    title: "Push",
    unit: "bytes",
    draw: (notification) => ({
      blocks: [...bold(notification.title), ...plain(notification.body)],
      size: utf8Bytes(JSON.stringify(notification)),
    }),
  },
  voice: { title: "Voice", draw: asText },
  text: { title: "Text", draw: asText },
};

export const CHANNELS: ChannelName[] = Object.keys(APPS) as ChannelName[];
