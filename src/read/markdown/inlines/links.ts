import type { StateInline } from "markdown-exit/core";
import { link, text } from "../../../document/builders.ts";
import type { Inline } from "../../../document/nodes.ts";
import { envOf, matchAt } from "../state.ts";
import { takeAsText } from "./text.ts";

// The host stops at CJK text, which follows with no space; the path may hold any script.
const BARE_URL =
  /(?:https?:\/\/|www\.)[\p{L}\d](?:[\w.:@%-]|[\u00C0-\u052F])*(?:[/?#](?:[^\s<>"`*|@\\«»“”‘’…—\u3000-\u303F\uFF00-\uFF65]|\*(?!\*)|’(?=s[_-])|(?<![{}()[\]^])@|\\(?=[_()&#~])){0,8000})?/uy;
const CHAT_LINK = /<((?:https?:\/\/|mailto:|tel:)[^\s<>|]+)\|([^<>\n]+)>/y;
const EMAIL =
  /(?<![\w.+/:-])[\w.+-]{1,64}@[A-Za-z\d-]{1,63}(?:\.[A-Za-z\d-]{1,63}){0,6}\.[A-Za-z]{2,24}(?![\w@-]|:\S)/g;
const INDEXED_CALL = /\[[\w"'+-]{1,24}\]\([\w, *"']{0,60}\)/y;
const CITATION = /\[(\d{1,3})\](?!\(|\[\D)/y;
const SPACED_LINK = /\[([^[\]\n*_`]{1,200})\]\((https?:\/\/[^\s()/]+\/[^\s()]*(?: [^\s()"']+){1,8})\)/y;
const FOOTNOTE = /\[\^([^\s[\]]{1,64})\](?!\()/y;

export function pushNode(state: StateInline, node: Inline, length: number, silent: boolean): true {
  if (!silent) state.push("node", "", 0).meta = node;
  state.pos += length;
  return true;
}

/**
 * Drops what belongs to the sentence around a URL: closing punctuation, and everything from an unmatched
 * bracket.
 */
function trimUrl(url: string): string {
  let end = url.length;
  let depth = 0;
  for (const { 0: bracket, index } of url.matchAll(/[()[\]]/g)) {
    const opens = bracket === "(" || bracket === "[";
    if (opens && depth === 0) end = index;
    depth += opens ? 1 : -1;
    if (depth === 0) end = url.length;
    if (depth >= 0) continue;
    end = index;
    break;
  }
  while (".,:;!?'*_~\\".includes(url.charAt(end - 1)) && end > 0) end--;
  return url.slice(0, end);
}

/** Addresses are read before styles, so that their `_` and `~` are never markers. */
export function bareUrl(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (silent || state.linkLevel > 0 || (src[pos] !== "h" && src[pos] !== "w")) return false;
  const startsMidWord = src[pos] === "w" && /[A-Za-z\d@./]/.test(src.charAt(pos - 1));
  const found = startsMidWord ? null : matchAt(BARE_URL, src, pos);
  if (!found) return false;
  const written = trimUrl(found[0]);
  const address = written.replaceAll("\\", "").replaceAll("&amp;", "&");
  if (src[pos] === "w" && !address.includes(".", 4)) return takeAsText(state, found[0].length, silent);
  return pushNode(
    state,
    link(src[pos] === "w" ? `http://${address}` : address, address),
    written.length,
    silent,
  );
}

/** `<url|label>`, which models pick up from Slack. */
export function chatLink(state: StateInline, silent: boolean): boolean {
  if (state.src[state.pos] !== "<") return false;
  const [whole, url, label] = matchAt(CHAT_LINK, state.src, state.pos) ?? [];
  if (!whole || !url || !label || state.pos + whole.length > state.posMax) return false;
  return pushNode(
    state,
    link(url.replaceAll("&amp;", "&"), label.replaceAll("&amp;", "&")),
    whole.length,
    silent,
  );
}

/** A defined `[1]` keeps its brackets, and `[1][2]` is two sources and not one labelled "1". */
export function citation(state: StateInline, silent: boolean): boolean {
  const { references, usedReferences } = envOf(state);
  const [whole, label = ""] = (!silent && references && matchAt(CITATION, state.src, state.pos)) || [];
  const url = references?.[label]?.href;
  if (!whole || !url || state.linkLevel > 0) return false;
  usedReferences.add(label);
  return pushNode(state, link(url, whole), whole.length, silent);
}

/** `[label](https://example.com/a file.pdf)`, which CommonMark leaves as text for its space. */
export function spacedLink(state: StateInline, silent: boolean): boolean {
  const [whole, label = "", url = ""] =
    (state.src[state.pos] === "[" && matchAt(SPACED_LINK, state.src, state.pos)) || [];
  return (
    !!whole &&
    state.pos + whole.length <= state.posMax &&
    pushNode(state, link(url, label), whole.length, silent)
  );
}

/** `handlers[i](event)` is code, not a link to "event". */
export function indexedCall(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (silent || src[pos] !== "[" || !/\w/.test(src.charAt(pos - 1))) return false;
  const found = matchAt(INDEXED_CALL, src, pos)?.[0];
  return found !== undefined && pos + found.length <= state.posMax && takeAsText(state, found.length, silent);
}

/** A named footnote needs its definition, since `[^a-z]` is more often a pattern. */
export function footnoteReference(state: StateInline, silent: boolean): boolean {
  if (silent || state.src[state.pos] !== "[") return false;
  const [whole, identifier] = matchAt(FOOTNOTE, state.src, state.pos) ?? [];
  if (!whole || !identifier || state.pos + whole.length > state.posMax) return false;
  if (!/^\d+$/.test(identifier) && !envOf(state).footnotes.has(identifier)) return false;
  return pushNode(state, { type: "footnoteReference", identifier }, whole.length, silent);
}

/** Text with its email addresses as links. */
export function linkEmails(value: string): Inline[] {
  const nodes: Inline[] = [];
  let from = 0;
  for (const { 0: address, index } of value.matchAll(EMAIL)) {
    if (index > from) nodes.push(text(value.slice(from, index)));
    nodes.push(link(`mailto:${address}`, address));
    from = index + address.length;
  }
  if (from < value.length) nodes.push(text(value.slice(from)));
  return nodes;
}
