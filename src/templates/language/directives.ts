import { RAW_CHANNELS } from "../channels.ts";

interface DirectiveInfo {
  usage: string;
  summary: string;
  /** The bare words that may follow its name. */
  words: readonly string[];
}

export const ALIGNMENTS: readonly string[] = ["left", "center", "right"];
export const TONES: readonly string[] = ["info", "success", "warning", "danger"];
const LAYOUT = [...ALIGNMENTS, "compact", "spacious"];

const TABLE: [usage: string, summary: string, words?: readonly string[]][] = [
  ["header", "The title of the message."],
  ["footer", "Small print at the end."],
  ["action", "Makes buttons of its links. Add {primary} or {danger} to one; a reply:payload link replies."],
  ["callout warning", "A box that stands out.", [...LAYOUT, ...TONES]],
  ["hero", "An opening banner."],
  ["fields", "A labelled value on each line, as in Total: $12."],
  ["media", "Images to show, and links to video, audio or files."],
  ["columns", "Side by side: each col inside it, or the stretches between --- lines, or else each block."],
  ["col", "One of the columns."],
  ["list", "A list, with an item for each line."],
  ["highlight", "One line that must not be missed, such as a code."],
  ["centered", "Centres its content in an email."],
  ["raw", "HTML for email, or JSON for Slack or Teams. In message.md, name the channel.", RAW_CHANNELS],
  ["table items as item", "A table whose rows repeat for each item.", []],
  ["each items as item", "Repeats for each item, with @index, @number, @first and @last.", []],
  ["for item in items", "The same as each.", []],
  ["if condition", "Shown unless the value is absent, null, false, empty text or an empty list.", []],
  ["else", "The other branch of an if, also as else if; or what a loop shows for an empty list.", []],
];

export const DIRECTIVES: ReadonlyMap<string, DirectiveInfo> = new Map(
  TABLE.map(([usage, summary, words = LAYOUT]) => [usage.replace(/ .*/, ""), { usage, summary, words }]),
);

/** They change an email's look. Other channels ignore them. */
export const ATTRIBUTES: Readonly<Record<string, string>> = {
  align: "left, center or right.",
  bg: "The background: a colour of the brand, or any CSS colour.",
  color: "The text's colour: one of the brand's, or any CSS colour.",
  padding: "The space inside: pixels, none, compact, normal, spacious or a spacing token.",
  spacing: "The space after it, in the same terms as padding.",
  size: "The text's size: pixels, or xs, sm, base, lg, xl, 2xl or 3xl.",
  weight: "The text's weight: 100 to 900, or light, normal, medium, semibold or bold.",
};

/** What an image takes besides `align`. */
export const IMAGE_ATTRIBUTES: Readonly<Record<string, string>> = {
  width: "An image's width: pixels, or a percentage of the space.",
  height: "An image's height in pixels.",
};
