// Mattermost's Markdown, read by the parser of its own mobile app.
import assert from "node:assert/strict";
import { Parser } from "@mattermost/commonmark";

/** The schemes that the app links by default. */
const LINKED_SCHEMES = new Set([undefined, "http", "https", "ftp", "mailto", "tel", "mattermost"]);
const urlFilter = (url) => LINKED_SCHEMES.has(/^([a-z\d+.-]+):/i.exec(url)?.[1]);
const parser = new Parser({ urlFilter, minimumHashtagLength: 3 });
/** The server finds who to notify in the text with its escapes removed, so `\@all` notifies although it looks plain. */
const NOTIFIES = /(?<![A-Za-z\d]|\/\/\S*)@\w+/g;
const NEVER_WRITTEN = new Set(["html_block", "html_inline", "latex_inline"]);
const ENDS_LINE = new Set(["paragraph", "heading", "table_cell"]);

function childrenOf(node) {
  const children = [];
  for (let child = node.firstChild; child; child = child.next) children.push(child);
  return children;
}

/** What was written, for a node that is still shown as those characters or as their emoji. */
function textOf(node) {
  if (node.type === "hashtag") return `#${node.hashtag}`;
  if (node.type === "channel_link") return `~${node.channelName}`;
  if (node.type === "at_mention") return `@${node.mentionName}`;
  if (node.type === "softbreak" || node.type === "linebreak") return "\n";
  return node.literal;
}

export function readMattermostMarkdown(source, screen) {
  let plain = "";
  function read(node, bold) {
    const { type } = node;
    assert.equal(NEVER_WRITTEN.has(type), false, `${type} in ${source}`);
    assert.equal(type === "code_block" && node.info === null, false, `Indented code in ${source}`);
    if (type === "image") return;
    if (type === "link") screen.links.push(node.destination);
    const text = textOf(node);
    const code = type === "code" || type === "code_block";
    if (typeof text === "string") {
      screen.show(text.replaceAll("\uFEFF", ""), { bold, code });
      if (type === "at_mention") screen.notified.push(text);
      plain += code || type === "at_mention" ? " " : text;
      return;
    }
    plain += " ";
    for (const [index, child] of childrenOf(node).entries()) {
      if (type === "list") screen.show(node.listType === "ordered" ? `${node.listStart + index}. ` : "• ");
      read(child, bold || type === "strong" || type === "heading");
    }
    plain += " ";
    if (ENDS_LINE.has(type)) screen.show("\n");
  }
  read(parser.parse(source), false);
  screen.notified.push(...(plain.match(NOTIFIES) ?? []));
}
