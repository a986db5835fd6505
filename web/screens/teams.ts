import type { TeamsMessage } from "../../src/channels/teams/index.ts";
import { paragraph, table } from "../../src/document/builders.ts";
import type { Block, Inline, Tone } from "../../src/document/nodes.ts";
import { callout, carousel, columns, field, fields } from "../../src/document/rich-builders.ts";
import { type Bubble, box, button, type Loose, picture, row, styled } from "./bubble.ts";
import { markdown } from "./markup.ts";

const TONES: Record<string, Tone> = { good: "success", warning: "warning", attention: "danger" };

const runsOf = ({ inlines = [] }: Loose): Inline[] =>
  inlines.map(({ text, weight, italic, strikethrough, fontType, selectAction }: Loose) =>
    styled(
      text,
      { strong: weight, emphasis: italic, delete: strikethrough, code: fontType },
      selectAction?.url,
    ),
  );

function toBlocks(element: Loose): Block | Block[] {
  switch (element.type) {
    case "RichTextBlock":
      return paragraph(runsOf(element));
    case "Image":
      return picture(element.url);
    case "FactSet":
      return fields(element.facts.map(({ title, value }: Loose) => field(title, value)));
    case "ActionSet":
      return row(element.actions.map(({ title, url, style }: Loose) => button(title, url, style)));
    case "ColumnSet":
      return columns(element.columns.map(({ items }: Loose) => items.flatMap(toBlocks)));
    case "Table":
      return table(
        element.rows.map(({ cells }: Loose) => cells.map(({ items }: Loose) => items.flatMap(runsOf))),
      );
    default:
      return element.style
        ? callout(element.items.flatMap(toBlocks), TONES[element.style])
        : (element.items ?? element.body ?? []).flatMap(toBlocks);
  }
}

export function teams(message: TeamsMessage): Bubble {
  const cards = (message.attachments ?? []).map(({ content }) => box([toBlocks(content)].flat()));
  return {
    blocks: markdown(message.text, { headings: false, tables: false, rules: false }),
    below: message.attachmentLayout === "carousel" ? [carousel(cards)] : cards,
    size: JSON.stringify(message).length,
  };
}
