import type { StateInline, Token } from "markdown-exit/core";
import { readTag, type Tag } from "../html-tags.ts";
import { envOf, matchAt } from "../state.ts";

const KNOWN_TAGS = new Set(
  `b strong i em u ins s del strike mark spoiler code kbd tt samp sub sup a span font small
  pre p ul ol li table thead tbody tr td th br img`.split(/\s+/),
);
const COMMENT = /<!--(?:(?!<!--|-->).){0,500}-->/y;

/** Tags that Patois understands. Any other, such as `List<T>` or `<name>`, is text. */
export function tag(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (src[pos] !== "<") return false;
  const found = readTag(src, pos);
  const source = found && KNOWN_TAGS.has(found.name) ? found.source : matchAt(COMMENT, src, pos)?.[0];
  if (!source || pos + source.length > state.posMax) return false;
  state.pos += source.length;
  if (silent) return true;
  if (!found) {
    envOf(state).report("comment-removed");
    return true;
  }
  const token = state.push("text", "", 0);
  token.content = source;
  token.meta = found;
  if (found.name === "a") state.linkLevel = Math.max(0, state.linkLevel + (found.closing ? -1 : 1));
  return true;
}

/** Turns tags into markup once they are closed. An unclosed tag stays text, as in "use the <b> tag". */
export function pairTags(state: StateInline): void {
  if (!state.src.includes("<")) return;
  const open = new Map<string, Token[]>();
  for (const token of state.tokens) {
    if (token.type !== "text" || !token.meta) continue;
    const { name, closing, attributes }: Tag = token.meta;
    const inList = name === "li" && (open.get("ul")?.length || open.get("ol")?.length);
    if (name === "br" || (name === "img" && attributes) || (inList && !closing)) token.type = "tag";
    const waiting = open.get(name) ?? [];
    open.set(name, waiting);
    const opening = closing ? waiting.pop() : undefined;
    if (opening) {
      opening.type = "tag";
      token.type = "tag";
    }
    if (!closing) waiting.push(token);
  }
}
