import type { TelegramEntity } from "../../src/channels/telegram/entities.ts";
import type { TelegramMessage } from "../../src/channels/telegram/messages.ts";
import { blockquote, codeBlock, inlineCode, link, paragraph, text } from "../../src/document/builders.ts";
import type { Block, Inline, Styled } from "../../src/document/nodes.ts";
import { codePoints } from "../../src/layout/measure.ts";
import { asBlocks } from "../../src/read/fit.ts";
import { type Bubble, button, linked, picture, row } from "./bubble.ts";

const STYLES: Record<string, Styled["type"]> = {
  bold: "strong",
  italic: "emphasis",
  strikethrough: "delete",
  underline: "underline",
};

/** A block stands on lines of its own, so the breaks around it are not drawn. */
function toTrimmedBlocks(nodes: (Block | Inline)[]): Block[] {
  return asBlocks(nodes).flatMap((block) => {
    if (block.type !== "paragraph") return block;
    const last = block.children.length - 1;
    const trim = (value: string, at: number): string =>
      (at === last ? value.replace(/\n+$/, "") : value).replace(at === 0 ? /^\n+/ : /^/, "");
    const children = block.children.map((node, at) =>
      node.type === "text" ? text(trim(node.value, at)) : node,
    );
    return children.some((node) => node.type !== "text" || node.value) ? paragraph(children) : [];
  });
}

function withEntities(source: string, entities: readonly TelegramEntity[]): Block[] {
  const queue = [...entities];
  function read(from: number, to: number): (Block | Inline)[] {
    const nodes: (Block | Inline)[] = [];
    let at = from;
    while (queue[0] && queue[0].offset < to) {
      const entity = queue.shift() as TelegramEntity;
      nodes.push(...linked(source.slice(at, entity.offset)));
      at = entity.offset + entity.length;
      const value = source.slice(entity.offset, at);
      const children = read(entity.offset, at) as Inline[];
      if (entity.type === "pre") nodes.push(codeBlock(value, entity.language));
      else if (entity.type === "blockquote") nodes.push(blockquote(toTrimmedBlocks(children)));
      else if (entity.type === "text_link") nodes.push(link(entity.url, value));
      else
        nodes.push(
          entity.type === "code"
            ? inlineCode(value)
            : { type: STYLES[entity.type] as Styled["type"], children },
        );
    }
    return [...nodes, ...linked(source.slice(at, to))].filter((node) => node.type !== "text" || node.value);
  }
  return toTrimmedBlocks(read(0, source.length));
}

/** The fields of all the kinds of body, so that they can be read together. */
type BodyFields = Partial<
  Record<"text" | "caption" | "photo" | "video" | "audio" | "document", string> &
    Record<"entities" | "caption_entities", TelegramEntity[]>
>;

export function telegram(message: TelegramMessage): Bubble {
  const {
    text: body,
    caption,
    entities,
    caption_entities,
    photo,
    video,
    audio,
    document,
  }: BodyFields = message;
  const source = body ?? caption ?? "";
  const file = video ?? audio ?? document;
  return {
    blocks: [
      ...picture(photo),
      ...(file ? [paragraph([link(file)])] : []),
      ...withEntities(source, entities ?? caption_entities ?? []),
    ],
    below: message.reply_markup?.inline_keyboard.flatMap((keys) =>
      row(keys.map((key) => button(key.text, "url" in key ? key.url : undefined, key.style))),
    ),
    size: codePoints(source),
  };
}
