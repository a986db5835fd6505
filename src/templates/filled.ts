// A template whose data has been filled in. The outbox takes this as its content.

import type { ChannelName } from "../channels/index.ts";
import { paragraph, root } from "../document/builders.ts";
import type { Block, Root } from "../document/nodes.ts";
import { actions, linkButton, media } from "../document/rich-builders.ts";
import type { RenderOptions } from "../render/options.ts";
import { type Rendered, render } from "../render/render.ts";
import { templateSupportOf } from "./channels.ts";
import type { Frontmatter } from "./frontmatter.ts";

type Options = Omit<RenderOptions, "format" | "handlers">;

export type Filled =
  | { document: Root; options: Options; format?: string; native?: undefined }
  /** Ready-made request bodies, by format. The key `any` serves every format. */
  | { native: Record<string, object>; document?: undefined };

export function optionsOf(settings: Frontmatter, language: string): Options {
  const { subject, preheader, headers, dir, title, ios, android, web, data } = settings;
  const hasPlatforms = ios ?? android ?? web ?? data;
  // The round trip drops the platforms that are undefined.
  const platforms = hasPlatforms && JSON.parse(JSON.stringify({ ios, android, web, data }));
  return {
    // Card detection reads the text, so a value could otherwise make a list look like products.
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

/** Turns a filled JSON template into request bodies or, if the channel has no one body, into a document. */
export function fromJson(body: Record<string, unknown>, channel: string, language: string): Filled {
  const native = templateSupportOf(channel).json?.toBodies?.(body);
  if (native) return { native };
  const { body: words = "", image, url, action_url = url } = body;
  const blocks: Block[] = [paragraph(String(words))];
  if (typeof image === "string") blocks.push(media(image));
  if (typeof action_url === "string") blocks.push(actions([linkButton(action_url, action_url)]));
  return { document: root(blocks), options: optionsOf(body as Frontmatter, language) };
}

/** The request bodies, in the channel's usual format unless one is named. */
export function renderFilled(filled: Filled, channel: ChannelName, format?: string): Rendered<unknown> {
  if (filled.native) {
    const body = filled.native[format ?? "any"] ?? Object.values(filled.native)[0];
    return { messages: [body], notes: [] };
  }
  const options = Object.assign({ format: format ?? filled.format }, filled.options);
  return render(filled.document, channel, options as RenderOptions<never>);
}
