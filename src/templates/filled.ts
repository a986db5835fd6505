// A template with its data in: what the outbox takes as content.
import type { ChannelName } from "../channels/index.ts";
import { paragraph, root } from "../document/builders.ts";
import type { Block, Root } from "../document/nodes.ts";
import { actions, linkButton, media } from "../document/rich-builders.ts";
import type { RenderOptions } from "../render/options.ts";
import { type Rendered, render } from "../render/render.ts";
import type { Frontmatter } from "./frontmatter.ts";

type Options = Omit<RenderOptions, "format" | "handlers">;

export type Filled =
  | { document: Root; options: Options; format?: "sections"; native?: undefined }
  /** A request body for each format that it is in, or for `any`. */
  | { native: Record<string, object>; document?: undefined };

export function optionsOf(settings: Frontmatter, language: string): Options {
  const { subject, preheader, headers, dir, title, ios, android, web, data } = settings;
  const platforms =
    (ios ?? android ?? web ?? data) && JSON.parse(JSON.stringify({ ios, android, web, data }));
  // With cards on, a value could make a list look like products.
  return {
    cards: "off",
    locale: language,
    subject,
    preheader,
    headers,
    title,
    platforms,
    direction: dir === "auto" ? undefined : dir,
  };
}

export function fromJson(body: Record<string, unknown>, channel: string, language: string): Filled {
  if (channel === "slack") return { native: { any: body } };
  if (channel === "whatsapp") return { native: { ["contentSid" in body ? "twilio" : "cloud"]: body } };
  if (channel === "teams") {
    const attachments = [{ contentType: "application/vnd.microsoft.card.adaptive", content: body }];
    return { native: { any: body.type === "message" ? body : { type: "message", attachments } } };
  }
  // Each push service has a body of its own, so a notification goes through the channel.
  const { body: words = "", image, url, action_url = url } = body;
  const blocks: Block[] = [paragraph(String(words))];
  if (typeof image === "string") blocks.push(media(image));
  if (typeof action_url === "string") blocks.push(actions([linkButton(action_url, action_url)]));
  return { document: root(blocks), options: optionsOf(body as Frontmatter, language) };
}

/** The request bodies, in the channel's usual format unless one is named. */
export function renderFilled(filled: Filled, channel: ChannelName, format?: string): Rendered<unknown> {
  if (filled.native)
    return { messages: [filled.native[format ?? "any"] ?? Object.values(filled.native)[0]], notes: [] };
  return render(
    filled.document,
    channel,
    Object.assign({ format: format ?? filled.format }, filled.options) as RenderOptions<never>,
  );
}
