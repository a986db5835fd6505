import { matchAt } from "./state.ts";

export interface Tag {
  name: string;
  closing: boolean;
  attributes: string;
  /** The tag as written. */
  source: string;
  index: number;
}

const words = (list: string): ReadonlySet<string> => new Set(list.split(" "));

export const BLOCK_TAGS: ReadonlySet<string> = words(
  "table thead tbody tfoot tr td th caption ul ol li p div center details summary blockquote pre hr h1 h2 h3 h4 h5 h6",
);
const PAGE_TAGS = words(
  "script style form input button select label canvas iframe nav svg meta link textarea",
);

const TAG =
  /<(\/?)([a-zA-Z][a-zA-Z\d]{0,9})((?:\s+[\w:-]+=(?:"[^"<>]*"|'[^'<>]*'|[^\s"'<>]+)|\s+open\b){0,16})\s*\/?>/y;
const TAG_OR_CODE = /```[\s\S]*?(?:```|$)|`[^`\n]+`|</g;

export function readTag(text: string, index: number): Tag | undefined {
  const [source, slash, name = "", attributes = ""] = matchAt(TAG, text, index) ?? [];
  return source ? { name: name.toLowerCase(), closing: slash === "/", attributes, source, index } : undefined;
}

/** Every tag outside code. */
export function* scanTags(text: string): Generator<Tag> {
  for (const { 0: found, index } of text.matchAll(TAG_OR_CODE)) {
    const tag = found === "<" ? readTag(text, index) : undefined;
    if (tag) yield tag;
  }
}

export function attribute({ attributes }: Tag, name: string): string | undefined {
  const match = new RegExp(`\\s${name}=(?:"([^"]*)"|'([^']*)'|(\\S+))`, "i").exec(attributes);
  return (match?.[1] ?? match?.[2] ?? match?.[3])?.replaceAll("&amp;", "&");
}

/** Whether HTML is there to be read as source: it has parts or hooks that only a web page uses. */
export function isPageSource(html: string): boolean {
  for (const tag of scanTags(html)) {
    if (PAGE_TAGS.has(tag.name) || (tag.name === "div" && /\s(?:class|id|on\w+)=/i.test(tag.attributes)))
      return true;
  }
  return false;
}
