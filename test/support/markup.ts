// Readers for the dialects that are strings. Discord's and CommonMark's are outside parsers; the others
// model the platforms' documented rules.
import { parse as parseDiscord } from "discord-markdown-parser";
import MarkdownIt from "markdown-it";

export function readDiscordMarkdown(content, screen) {
  const read = (nodes, style) => {
    for (const { type, content, name, target, id } of nodes) {
      if (target) screen.links.push(target);
      if (type === "br") screen.show("\n");
      else if (type === "everyone" || type === "here") screen.show(`@${type}`, style);
      else if (typeof content === "string") screen.show(content, { ...style, code: /code/i.test(type) });
      else if (content) read(content, { bold: style.bold || type === "strong" || type === "heading" });
      else screen.show(type === "twemoji" ? name : `«${type} ${id}»`, style);
      if (type === "heading" || type === "codeBlock") screen.show("\n");
    }
  };
  read(parseDiscord(content, "extended"), {});
}

const markdownIt = new MarkdownIt({ html: true });

export function readCommonMark(source, screen) {
  const tokens = markdownIt.parse(source, {});
  const counters = [];
  for (const token of tokens) {
    if (token.type.endsWith("list_open"))
      counters.push(token.tag === "ol" ? Number(token.attrGet("start") ?? 1) : null);
    if (token.type.endsWith("list_close")) counters.pop();
    // A client counts on from a list's first number, whatever the later ones say.
    if (token.type === "list_item_open")
      screen.show(counters.at(-1) === null ? "• " : `${counters[counters.length - 1]++}. `);
    if (token.type === "fence") screen.show(token.content, { code: true });
    if (token.type === "html_block" || token.type === "code_block")
      throw new Error(`${token.type} in ${source}`);
    let bold = tokens[tokens.indexOf(token) - 1]?.type === "heading_open" ? 1 : 0;
    for (const child of token.children ?? []) {
      if (child.tag === "strong") bold += child.nesting;
      if (child.type === "link_open") screen.links.push(child.attrGet("href"));
      if (child.type === "html_inline") screen.notified.push(child.content);
      else if (child.type.endsWith("break")) screen.show(child.type === "hardbreak" ? "\n" : " ");
      else if (child.type !== "image")
        screen.show(child.content, { bold: bold > 0, code: child.type === "code_inline" });
    }
    if (token.children) screen.show("\n");
  }
}

const ATOM = /```([\s\S]+?)```|`([^`\n]+)`/;
export const SLACK_TOKEN = /<((?:https?:|mailto:|tel:|[@#!])[^\s|>]*)(?:\|([^>\n]*))?>/g;
export const GOOGLE_TOKEN = /<((?:https?:|mailto:|tel:|users\/)[^\s|>]*)(?:\|([^>\n]*))?>/g;
const PAIR = /(?<![\p{L}\p{N}])([*_~])(?=[^\s])(?!\1)(.*?\S)\1(?![\p{L}\p{N}])/u;

/** WhatsApp's markup, and with their `angles` tokens Slack's and classic Google Chat's. */
export function readSingleMarker(source, screen, { angles, decode = (text) => text } = {}) {
  const atoms = [];
  const stash = (text, code) => String.fromCodePoint(0xf0000 + atoms.push({ text, code }) - 1);
  let rest = source.replace(new RegExp(ATOM, "g"), (_, block, span) => stash(block ?? span, true));
  if (angles) {
    rest = rest.replace(angles, (token, target, label) => {
      (/^\w+:/.test(target) ? screen.links : screen.notified).push(
        /^\w+:/.test(target) ? decode(target) : token,
      );
      // A marker beside a token touches its bracket, and not the first or last letter of its label.
      return label === undefined ? stash(target, false) : stash("", false) + label + stash("", false);
    });
  }
  rest = rest.replace(/https?:\/\/[^\s\u{F0000}-\u{FFFFD}]*[^\s*_~\u{F0000}-\u{FFFFD}]/gu, (url) =>
    stash(url, false),
  );
  const read = (text, bold) => {
    const pair = PAIR.exec(text);
    for (const part of text.slice(0, pair?.index).split(/([\u{F0000}-\u{FFFFD}])/u)) {
      const atom = atoms[part.codePointAt(0) - 0xf0000] ?? { text: part };
      screen.show(decode(atom.text), { bold, code: atom.code });
    }
    if (!pair) return;
    read(pair[2], bold || pair[1] === "*");
    read(text.slice(pair.index + pair[0].length), bold);
  };
  for (const line of rest.split(/(?<=\n)/)) read(line, false);
}

/** signal-cli-rest-api's styled text: each marker toggles its style, and a backslash escapes one. */
export function readSignalStyles(source, screen) {
  const open = new Set();
  // A backslash escapes the whole marker after it, and a marker is as long as it can be.
  for (const [token] of source.matchAll(/\\?(?:\*{1,3}|\|\|?|[~`])|[\s\S]/gu)) {
    if (token === "***") throw new Error(`Two markers touch in ${source}`);
    if (!/^(?:[*~`]|\*\*|\|\|)$/.test(token))
      screen.show(token.replace(/^\\(?=.)/, ""), { bold: open.has("**"), code: open.has("`") });
    else if (!open.delete(token)) open.add(token);
    if (open.size > 1) throw new Error(`Nested styles in ${source}`);
  }
  if (open.size > 0) throw new Error(`An unclosed style in ${source}`);
}
