// An HTML mail as the plain text that its client would have sent, so that one set of rules can strip both.
import { Parser } from "htmlparser2";

type Attributes = Record<string, string>;

interface OpenElement {
  isHidden: boolean;
  isQuote: boolean;
  isPreformatted: boolean;
  /** For a link: its address, and the text so far. */
  link?: { url: string; label: string };
}

/** The parser slows down with the square of the depth. */
const MAX_DEPTH = 500;
const HIDDEN_TAGS = new Set(["style", "script", "title", "template"]);
const PARAGRAPH_TAGS = new Set(["p", "h1", "h2", "h3", "h4", "h5", "h6", "table", "blockquote", "pre"]);
const LINE_TAGS = new Set(["div", "li", "tr", "hr", "ul", "ol", "dt", "dd", "section", "article"]);
const CELL_TAGS = new Set(["td", "th"]);
/** The classes and ids with which Gmail, Thunderbird, Outlook and Apple Mail mark a signature. */
const SIGNATURE_NAMES = new Set([
  "gmail_signature",
  "moz-signature",
  "Signature",
  "ms-outlook-mobile-signature",
  "AppleMailSignature",
]);
const ROOT: OpenElement = { isHidden: false, isQuote: false, isPreformatted: false };

const isSignature = ({ class: classes = "", id = "" }: Attributes): boolean =>
  [id, ...classes.split(" ")].some((name) => SIGNATURE_NAMES.has(name));

class TextWriter {
  private readonly lines: string[] = [];
  private readonly open: OpenElement[] = [];
  private readonly namesImages: boolean;
  private line = "";
  private isLineQuoted = false;

  constructor(namesImages: boolean) {
    this.namesImages = namesImages;
  }

  onopentag(tag: string, attributes: Attributes): void {
    if (this.open.length >= MAX_DEPTH) throw new RangeError("The HTML is nested too deeply.");
    const { style = "", href = "", src = "" } = attributes;
    const parent = this.current;
    this.breakAt(tag);
    const isLink = tag === "a" && /^https?:/i.test(href);
    this.open.push({
      isHidden: parent.isHidden || HIDDEN_TAGS.has(tag) || /display: ?none/i.test(style),
      isQuote: parent.isQuote || tag === "blockquote",
      isPreformatted: parent.isPreformatted || tag === "pre",
      link: isLink ? { url: href, label: "" } : parent.link,
    });
    if (tag === "br") this.endLine();
    if (tag === "li") this.write("- ");
    if (CELL_TAGS.has(tag) && this.line !== "") this.write(" | ");
    if (tag === "img" && this.namesImages && src.startsWith("cid:")) this.write(`[${src}]`);
    if (isSignature(attributes) && !this.current.isQuote) this.lines.push("-- ");
  }

  ontext(text: string): void {
    const { isPreformatted, link } = this.current;
    if (link) link.label += text;
    const pieces = isPreformatted ? text.split(/\r?\n/) : [text.replace(/\s+/g, " ")];
    for (const [index, piece] of pieces.entries()) {
      if (index > 0) this.endLine();
      this.write(this.line === "" && !isPreformatted ? piece.trimStart() : piece);
    }
  }

  onclosetag(tag: string): void {
    const { link } = this.current;
    const label = tag === "a" && link?.label.trim();
    if (link && label && label !== link.url) this.write(` (${link.url})`);
    this.open.pop();
    this.breakAt(tag);
  }

  finish(): string {
    this.endLine();
    return this.lines
      .join("\n")
      .replace(/\n{3,}/g, "\n\n")
      .trim();
  }

  private get current(): OpenElement {
    return this.open.at(-1) ?? ROOT;
  }

  private write(text: string): void {
    if (this.current.isHidden) return;
    if (this.line === "") this.isLineQuoted = this.current.isQuote;
    this.line += text;
  }

  private endLine(): void {
    const text = this.line.trimEnd();
    this.lines.push(this.isLineQuoted && text ? `> ${text}` : text);
    this.line = "";
  }

  private breakAt(tag: string): void {
    if (this.line !== "" && (LINE_TAGS.has(tag) || PARAGRAPH_TAGS.has(tag))) this.endLine();
    if (PARAGRAPH_TAGS.has(tag)) this.lines.push("");
  }
}

/** `namesImages` writes `[cid:…]` for each enclosed image. Throws a `RangeError` if it is nested too deeply. */
export function htmlToText(html: string, namesImages = false): string {
  const writer = new TextWriter(namesImages);
  new Parser(writer).end(html);
  return writer.finish();
}
