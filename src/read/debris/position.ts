const MAX_REMEMBERED = 120;
const FENCE = /^(?:[ \t>]|[-*+•] |\d{1,9}[.)] )*(`{3,}|~{3,})[ \t]*([^`]*)$|[:：] ?(```)([\w+#.-]*)$/;
const LIST_ITEM = /^\s*(?:[-*+•◦▪‣●]|\d{1,9}[.)]|\[\^[^\]]*\]:)\s/;
const INDENTED = /^(?: {4}|\t)/;
/** The languages of code that may have fences of its own inside. */
const NESTING_LANGUAGE = /^(?:mdx?|markdown|te?xt|plaintext)?$/i;
const HTML_CODE = /<(\/?)(?:code|pre)(?:\s[^<>]*)?>$/i;

/**
 * Follows text as it passes, to tell what lies before the current point and whether that point is in code.
 * Debris goes before the text is parsed, so the parser cannot be asked.
 */
export class Position {
  /** The length of the run of backticks that opened a span on this line, or 0. */
  private span = 0;
  private backticks = 0;
  private fence: { marker: string; nests: boolean; inner: number } | undefined;
  private inHtmlCode = false;
  private inList = false;
  /** Whether an indented line here would be code: the line before was blank, or was such code. */
  private mayBeIndentedCode = true;
  private lineStart = "";
  /** The last characters. */
  recent = "";
  hasText = false;
  /** Goes up at each blank line. */
  paragraph = 0;

  get inCodeBlock(): boolean {
    if (this.fence) return !this.closesFence();
    return this.inHtmlCode || this.isIndentedCode;
  }

  /** The backticks that would close the code span that is open here, if one is. */
  get openSpan(): string {
    const { span, backticks } = this;
    return "`".repeat(span === backticks ? 0 : span || backticks);
  }

  private get isIndentedCode(): boolean {
    return this.hasText && this.mayBeIndentedCode && !this.inList && INDENTED.test(this.lineStart);
  }

  advance(text: string): void {
    let from = 0;
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", from)) {
      this.extendLine(text.slice(from, end));
      this.endLine();
      from = end + 1;
    }
    this.extendLine(text.slice(from));
  }

  private extendLine(text: string): void {
    if (this.lineStart.length < MAX_REMEMBERED)
      this.lineStart += text.slice(0, MAX_REMEMBERED - this.lineStart.length);
    this.hasText ||= text.trim() !== "";
    if (this.backticks > 0 || text.includes("`") || text.includes(">")) this.followCode(text);
    this.recent = (text.length < MAX_REMEMBERED ? this.recent + text : text).slice(-MAX_REMEMBERED);
  }

  private followCode(text: string): void {
    for (let index = 0; index < text.length; index++) {
      const character = text[index];
      if (character === "`") this.backticks++;
      else if (this.backticks > 0) {
        this.span = this.openSpan.length;
        this.backticks = 0;
      }
      if (character !== ">" || this.span > 0 || this.fence) continue;
      const before = this.recent + text.slice(Math.max(0, index - MAX_REMEMBERED), index + 1);
      const tag = HTML_CODE.exec(before.slice(-MAX_REMEMBERED));
      if (tag) this.inHtmlCode = tag[1] === "";
    }
  }

  /** Whether the line so far is the fence's end, alone or stuck to the last of the code. */
  private closesFence(): boolean {
    const { fence, lineStart, recent } = this;
    if (!fence || fence.inner > 0 || !recent.trimEnd().endsWith(fence.marker)) return false;
    return /^[\s>]*(?:`+|~+)\s*$/.test(lineStart) || /[\w)\]};>]`+$/.test(recent);
  }

  private endLine(): void {
    const line = this.lineStart;
    const isBlank = line.trim() === "";
    const ending = line.length < MAX_REMEMBERED ? line : `…${this.recent}`;
    const match = ending.includes("```") || ending.includes("~~~") ? FENCE.exec(ending) : null;
    const marker = match?.[1] ?? match?.[3];
    const language = (match?.[2] ?? match?.[4] ?? "").trim();
    const { fence } = this;
    if (this.closesFence()) this.fence = undefined;
    else if (fence?.nests && match?.[1]?.startsWith(fence.marker)) fence.inner += language ? 1 : -1;
    else if (marker && !fence) this.fence = { marker, nests: NESTING_LANGUAGE.test(language), inner: 0 };

    this.mayBeIndentedCode = isBlank || this.isIndentedCode;
    if (isBlank) {
      this.paragraph++;
      // A tag that is only mentioned is never closed.
      this.inHtmlCode = false;
    } else this.inList = LIST_ITEM.test(line) || (this.inList && /^\s/.test(line));
    this.lineStart = "";
    this.span = 0;
    this.backticks = 0;
    this.recent = `${this.recent}\n`;
  }
}
