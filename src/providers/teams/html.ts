// Teams keeps quotes, forwards and the addresses of links only in the HTML form of a message.
import { Parser } from "htmlparser2";
import type { Link } from "../core/links.ts";

/** A run of a message's text, with its links. */
export interface Passage {
  text: string;
  links: Link[];
}

export interface HtmlMessage extends Passage {
  reply?: { messageId?: string; authorId?: string; authorName: string; text: string };
  forwards: Passage[];
}

interface OpenElement {
  /** Where its text goes. */
  passage: Passage;
  link?: Link;
}

/** Teams takes about 100 KB in a message. */
const MAX_HTML_LENGTH = 200_000;
const REPLY = "http://schema.skype.com/Reply";
const FORWARD = "http://schema.skype.com/Forward";
const EMOJI = "http://schema.skype.com/Emoji";
const LINE_TAGS = new Set(["br", "p", "div", "li", "tr", "pre", "blockquote", "h1", "h2", "h3", "h4"]);
const CELL_TAGS = new Set(["td", "th"]);

const newPassage = (): Passage => ({ text: "", links: [] });

const tidy = ({ text, links }: Passage): Passage => ({
  text: text
    .replaceAll("\u00a0", " ")
    .split(/\r?\n/)
    .filter((line) => line.trim() !== "")
    .join("\n")
    .trim(),
  links: links.map(({ label, url }) => ({ label: label.replaceAll("\u00a0", " ").trim(), url })),
});

/** `text` and `links` are the sender's own, without what they quote or forward. */
export function readHtml(html: string): HtmlMessage {
  const body: OpenElement = { passage: newPassage() };
  const open: OpenElement[] = [];
  const forwards: Passage[] = [];
  const quoted = newPassage();
  const quotedAuthor = newPassage();
  let reply: { messageId?: string; authorId?: string } | undefined;

  const current = (): OpenElement => open.at(-1) ?? body;
  function write(text: string): void {
    const { passage, link } = current();
    passage.text += text;
    if (link) link.label += text;
  }

  function passageFor({ itemtype, itemprop, itemid }: Record<string, string | undefined>): Passage {
    const { passage } = current();
    if (itemtype === FORWARD) {
      const forward = newPassage();
      forwards.push(forward);
      return forward;
    }
    if (itemtype === REPLY && passage === body.passage) {
      // Of several quotes, the first is the one replied to. The texts of all are kept.
      reply ??= { messageId: itemid };
      return quoted;
    }
    if (itemprop !== "mri" || passage !== quoted || !reply || reply.authorId) return passage;
    reply.authorId = itemid;
    return quotedAuthor;
  }

  const parser = new Parser({
    onopentag(name, attributes) {
      const passage = passageFor(attributes);
      const link = name === "a" && attributes.href ? { label: "", url: attributes.href } : undefined;
      if (link) passage.links.push(link);
      open.push({ passage, link: link ?? current().link });
      if (LINE_TAGS.has(name)) write("\n");
      if (name === "emoji" || attributes.itemtype === EMOJI) write(attributes.alt ?? "");
    },
    ontext: write,
    onclosetag(name) {
      open.pop();
      if (LINE_TAGS.has(name)) write("\n");
      if (CELL_TAGS.has(name)) write("\t");
    },
  });
  parser.end(html.slice(0, MAX_HTML_LENGTH));
  return {
    ...tidy(body.passage),
    reply: reply && { ...reply, authorName: tidy(quotedAuthor).text, text: tidy(quoted).text },
    forwards: forwards.map(tidy),
  };
}
