import { paragraph } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { escapeAttribute } from "../../layout/html.ts";
import { channelNamed } from "../channels.ts";
import { TemplateError } from "../source.ts";
import { compileJson, parseJson } from "./json.ts";
import type { Box } from "./outline.ts";
import { type Encode, type Fill, fillText, inUrl } from "./slots.ts";

const inHtml: Encode = (value, before, span) => {
  const tag = before.slice(before.lastIndexOf(">") + 1);
  const [, address] = /\s(?:href|src|background)=["']?([^"'\s]*)$/i.exec(tag) ?? [];
  const safe = address === undefined ? value : inUrl(value, address, span);
  // In a tag, a space would end an attribute that has no quotes.
  return escapeAttribute(safe).replace(
    tag.includes("<") ? /['\s=`]/g : /'/g,
    (sign) => `&#${sign.charCodeAt(0)};`,
  );
};

/** `::: raw`: the channel's own markup, in which values are still only text. */
export function compileRaw({ children, attributes }: Box, own: string | undefined): Fill<Block> {
  const [prose, ...others] = children;
  if (prose?.kind !== "prose" || others.length > 0)
    throw new TemplateError(
      attributes.span,
      "raw holds markup and no directives. Put an if or a loop around it.",
    );
  const { source, start, end } = prose.span;
  const written = source.text.slice(start, end);
  const channel = channelNamed(
    attributes.words[0] ?? own ?? (/^\s*[{[]\s*["{]/.test(written) ? "slack" : "email"),
  );
  if (channel === "slack" || channel === "teams") {
    const { fill } = compileJson(parseJson(prose.span), channel, prose.span);
    return (scope) => ({ type: "native", channel, source: JSON.stringify(fill(scope)) });
  }
  const parts = prose.lines.flatMap((line, index) => (index > 0 ? ["\n", ...line] : line));
  if (channel === "email")
    return (scope) => ({ type: "native", channel, source: fillText(parts, scope, inHtml) });
  return (scope) => paragraph(fillText(parts, scope));
}
