// The sources that OpenAI, Anthropic and the AI SDK report beside an answer, as numbered links.
import { isRecord } from "../base/records.ts";
import { isWebUrl, tidyUrl } from "../document/urls.ts";

const MAX_SOURCES = 50;
const MAX_TITLE_LENGTH = 120;
const MAX_URL_LENGTH = 2000;
/** OpenAI's, LangChain's, Anthropic's two, and the AI SDK's two. A file has no address, so it is not listed. */
const SOURCE_TYPES = new Set<unknown>([
  "url_citation",
  "citation",
  "web_search_result_location",
  "search_result_location",
  "source",
  "source-url",
]);

/** A title is a stranger's text, so nothing in it may be read as markup. */
function labelOf(title: unknown, url: string): string {
  const words = typeof title === "string" ? title.replace(/[\s\p{C}]+/gu, " ").trim() : "";
  const short =
    words.length > MAX_TITLE_LENGTH ? `${words.slice(0, MAX_TITLE_LENGTH).toWellFormed()}…` : words;
  const label = short || (url.split(/[/?#]/)[2] ?? url);
  return label
    .replace(/[\\`*_~=$&<>|:]/g, "\\$&")
    .replace(/[[\]【]/g, (bracket) => `&#${bracket.charCodeAt(0)};`);
}

/** Gathers an answer's sources, each address once. */
export class SourceList {
  /** The line for each address, and its number. */
  private readonly entries = new Map<string, { number: number; line: string }>();
  private unmarked = new Set<number>();

  /** Takes a source, or a message, part or list that holds some. Anything else is passed over. */
  add(value: unknown, depth = 0): void {
    if (depth > 8) return;
    if (Array.isArray(value)) for (const item of value) this.add(item, depth + 1);
    if (!isRecord(value)) return;
    if (SOURCE_TYPES.has(value.type))
      this.addSource(isRecord(value.url_citation) ? value.url_citation : value);
    else if (!/tool/.test(String(value.type)))
      this.add([value.parts ?? value.content, value.annotations, value.citations, value.citation], depth + 1);
  }

  /** The numbers of the sources added since the last call, to put after the words that they support. */
  takeMarks(): string {
    const marks = [...this.unmarked].map((number) => `[${number}]`).join("");
    this.unmarked = new Set();
    return marks && ` ${marks}`;
  }

  /** Markdown to put after the answer, or "" if there are no sources. */
  get markdown(): string {
    const lines = [...this.entries.values()].map(({ line }) => line);
    return lines.length > 0 ? `\n\n${lines.join("\n")}` : "";
  }

  private addSource({ url, source, title }: Record<string, unknown>): void {
    const address = url ?? source;
    if (typeof address !== "string" || !isWebUrl(address) || address.length > MAX_URL_LENGTH) return;
    if (!this.entries.has(address) && this.entries.size < MAX_SOURCES) {
      const number = this.entries.size + 1;
      const target = tidyUrl(address).replace(/[()]/g, "\\$&");
      this.entries.set(address, { number, line: `[${number}] [${labelOf(title, address)}](${target})` });
    }
    const entry = this.entries.get(address);
    if (entry) this.unmarked.add(entry.number);
  }
}
