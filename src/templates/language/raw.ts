import { paragraph } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { channelNamed, templateSupportOf } from "../channels.ts";
import { TemplateError } from "../source.ts";
import { inHtml } from "./encodings.ts";
import { compileJson, parseJson } from "./json.ts";
import type { Box } from "./outline.ts";
import { type Fill, fillText } from "./slots.ts";

/** Where no channel is named, JSON is taken for Slack's blocks and anything else for an email's HTML. */
const guessChannel = (markup: string): string => (/^\s*[{[]\s*["{]/.test(markup) ? "slack" : "email");

/** `::: raw`: the channel's own markup, in which values are still only text. */
export function compileRaw({ children, attributes }: Box, fileChannel: string | undefined): Fill<Block> {
  const [prose, ...others] = children;
  if (prose?.kind !== "prose" || others.length > 0)
    throw new TemplateError(
      attributes.span,
      "raw holds markup and no directives. Put an if or a loop around it.",
    );
  const { source, start, end } = prose.span;
  const written = source.text.slice(start, end);
  const channel = channelNamed(attributes.words[0] ?? fileChannel ?? guessChannel(written));
  const { raw } = templateSupportOf(channel);
  if (raw === "json") {
    const { fill } = compileJson(parseJson(prose.span), channel, prose.span);
    return (scope) => ({ type: "native", channel, source: JSON.stringify(fill(scope)) });
  }
  const chunks = prose.lines.flatMap((line, index) => (index > 0 ? ["\n", ...line] : line));
  if (raw === "html")
    return (scope) => ({ type: "native", channel, source: fillText(chunks, scope, inHtml) });
  return (scope) => paragraph(fillText(chunks, scope));
}
