import type { Mention, PlatformToken } from "../document/nodes.ts";

// A run's style is a set of these bits.
export const BOLD = 1;
export const ITALIC = 2;
export const STRIKE = 4;
export const UNDERLINE = 8;
export const MARK = 16;
export const SPOILER = 32;
export const CODE = 64;
/** LaTeX, for a channel that typesets it. */
export const MATH = 128;
/** The text is an address, which the platform makes tappable as long as nothing alters it. */
export const ADDRESS = 256;
/** The link or address is written so that the platform shows no preview of it. */
export const NO_PREVIEW = 512;

/** The styles that can wrap other runs. */
export const WRAPPING: number = BOLD | ITALIC | STRIKE | UNDERLINE | MARK | SPOILER;

/** A stretch of literal text in one style. */
export interface TextRun {
  text: string;
  style: number;
  url: string | undefined;
  /** Set when the platform is sent its own token in place of the text. */
  mention: Mention | PlatformToken | undefined;
}

export function run(text: string, style = 0, url?: string, mention?: TextRun["mention"]): TextRun {
  return { text, style, url, mention };
}

export function withText(source: TextRun, text: string): TextRun {
  return run(text, source.style, source.url, source.mention);
}

export function withStyle(source: TextRun, style: number): TextRun {
  return run(source.text, style, source.url, source.mention);
}

/** The target of a labelled link. */
export function linkOf({ style, url }: TextRun): string | undefined {
  return style & ADDRESS ? undefined : url;
}

export function isProse({ style, mention }: TextRun): boolean {
  return !(style & (CODE | MATH | ADDRESS)) && !mention;
}

export function textOf(runs: readonly TextRun[]): string {
  let text = "";
  for (const item of runs) text += item.text;
  return text;
}

/** Appends a run, merging it with the last when nothing but the text differs. */
export function append(runs: TextRun[], next: TextRun): void {
  if (next.text === "") return;
  const last = runs.at(-1);
  const alike = last?.style === next.style && last.url === next.url && !(next.style & (MATH | ADDRESS));
  if (alike && !last.mention && !next.mention) runs[runs.length - 1] = withText(last, last.text + next.text);
  else runs.push(next);
}

/** A quick test that a character code is certainly not white space. */
const isNotSpace = (code = 0): boolean =>
  (code > 0x20 && code < 0x1680 && code !== 0xa0) || (code > 0x3000 && code !== 0xfeff);

/** Removes white space from both ends, in place. */
export function trimRuns(runs: TextRun[]): TextRun[] {
  const end = runs.at(-1)?.text;
  if (isNotSpace(runs[0]?.text.charCodeAt(0)) && isNotSpace(end?.charCodeAt(end.length - 1))) return runs;

  const start = runs.findIndex(({ text }) => text.trim() !== "");
  if (start !== 0) runs.splice(0, start < 0 ? runs.length : start);
  while (runs.length > 0 && runs.at(-1)?.text.trim() === "") runs.pop();
  const first = runs[0];
  if (first && !(first.style & CODE) && first.text.trimStart() !== first.text)
    runs[0] = withText(first, first.text.trimStart());
  const last = runs.at(-1);
  if (last && !(last.style & CODE) && last.text.trimEnd() !== last.text)
    runs[runs.length - 1] = withText(last, last.text.trimEnd());
  return runs;
}

export function includesText(runs: readonly TextRun[], character: string): boolean {
  for (const { text } of runs) if (text.includes(character)) return true;
  return false;
}

export function splitLines(runs: readonly TextRun[]): (readonly TextRun[])[] {
  if (!includesText(runs, "\n")) return [runs];
  let line: TextRun[] = [];
  const lines = [line];
  for (const item of runs) {
    const { text } = item;
    let from = 0;
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", from)) {
      if (end > from) line.push(withText(item, text.slice(from, end)));
      line = [];
      lines.push(line);
      from = end + 1;
    }
    if (from < text.length) line.push(withText(item, text.slice(from)));
  }
  return lines;
}

/** Shows each `@name` that a global pattern matches in prose as inline code, where no platform looks for mentions. */
export function namesAsCode(runs: readonly TextRun[], pattern: () => RegExp): readonly TextRun[] {
  return includesText(runs, "@") ? matchesAsCode(runs, pattern()) : runs;
}

/** Shows what a global pattern matches in prose as inline code. Returns the same array if nothing matches. */
export function matchesAsCode(runs: readonly TextRun[], pattern: RegExp): readonly TextRun[] {
  const matches = (item: TextRun): boolean => isProse(item) && !item.url && item.text.search(pattern) >= 0;
  if (!runs.some(matches)) return runs;
  const result: TextRun[] = [];
  for (const item of runs) {
    let from = 0;
    for (const { 0: found, index } of matches(item) ? item.text.matchAll(pattern) : []) {
      append(result, withText(item, item.text.slice(from, index)));
      append(result, run(found, item.style | CODE));
      from = index + found.length;
    }
    append(result, withText(item, item.text.slice(from)));
  }
  return result;
}
