import type { Link } from "../../document/nodes.ts";
import type { Span } from "../source.ts";
import { ATTRIBUTES } from "./directives.ts";

/** What `{.style key=value word}` says. */
export interface Attributes {
  styles: string[];
  values: Record<string, string>;
  words: string[];
  span: Span;
}

/** A link that is followed by attributes, which make it a button. */
export interface MarkedLink extends Link {
  attributes?: Attributes;
}

export const BUTTON_WORDS: readonly string[] = ["primary", "secondary", "danger", "button"];

const ITEM = /([\w-]+)=(?:"([^"]*)"|'([^']*)'|([^\s"'{}]+))|[^\s{}]+/g;

/** The attributes, or the first thing in the text that is not one. */
export function parseAttributes(text: string, words: readonly string[], span: Span): Attributes | string {
  const attributes: Attributes = { styles: [], values: {}, words: [], span };
  for (const [item, key, ...values] of text.matchAll(ITEM)) {
    if (key && Object.hasOwn(ATTRIBUTES, key)) attributes.values[key] = values.join("");
    else if (/^\.[\w-]+$/.test(item)) attributes.styles.push(item.slice(1));
    else if (words.includes(item)) attributes.words.push(item);
    else return key ?? item;
  }
  return attributes;
}

/** Braces in running text are attributes only if all that they hold is. */
export function attributesIn(
  braced: string | undefined,
  words: readonly string[],
  span: Span,
): Attributes | undefined {
  const found = braced && /\w/.test(braced) ? parseAttributes(braced, words, span) : undefined;
  return typeof found === "object" ? found : undefined;
}
