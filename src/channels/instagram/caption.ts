import { memoize } from "../../base/memoize.ts";
import type { Report } from "../../document/notes.ts";
import { lazyPattern } from "../../document/patterns.ts";
import { type Dialect, zeroWidth } from "../../layout/dialect/dialect.ts";
import { separateAddresses } from "../../layout/dialect/plain.ts";
import { ADDRESS, BOLD, CODE, ITALIC, run, STRIKE, type TextRun } from "../../layout/runs.ts";

/** Where each alphabet's "A" and "0" are among the Mathematical Alphanumeric Symbols. Italic has no digits. */
const ALPHABETS: Record<number, [letters: number, digits: number]> = {
  [BOLD]: [0x1d5d4, 0x1d7ec],
  [ITALIC]: [0x1d608, 0x30],
  [BOLD | ITALIC]: [0x1d63c, 0x1d7ec],
  [CODE]: [0x1d670, 0x1d7f6],
};
const RULE = "━".repeat(16);
const STRIKABLE = lazyPattern(String.raw`[\p{L}\p{N}\p{P}\p{Sc} ]\p{M}*`, "gu");

/** A hashtag stops working in styled letters. */
const HASHTAG = lazyPattern(String.raw`(#[\p{L}\d_]+)`, "u");

/** Text is converted this many characters at a time, so that one buffer serves. */
const CHUNK_LENGTH = 4096;
const units = new Uint16Array(CHUNK_LENGTH * 2);
const decoder = memoize(() => new TextDecoder("utf-16le", { ignoreBOM: true }));

function inAlphabet(text: string, [letters, digits]: [number, number]): string {
  let styled = "";
  for (let start = 0; start < text.length; start += CHUNK_LENGTH) {
    let length = 0;
    for (let index = start; index < text.length && index < start + CHUNK_LENGTH; index++) {
      const code = text.charCodeAt(index);
      let point = code;
      if (code >= 0x61 && code <= 0x7a) point = letters + 26 + code - 0x61;
      else if (code >= 0x41 && code <= 0x5a) point = letters + code - 0x41;
      else if (code >= 0x30 && code <= 0x39) point = digits + code - 0x30;
      if (point > 0xffff) units[length++] = 0xd7c0 + (point >> 10);
      units[length++] = point > 0xffff ? 0xdc00 + (point & 0x3ff) : point;
    }
    styled += decoder().decode(units.subarray(0, length), { stream: start + CHUNK_LENGTH < text.length });
  }
  return styled;
}

/** An accent goes on the styled letter as a combining mark. */
const withAccentsApart = (text: string): string =>
  text.replace(/[\u00C0-\u024F]/g, (letter) => letter.normalize("NFD"));

function restyle(text: string, style: number, report: Report): string {
  const alphabet = ALPHABETS[style & CODE || style & (BOLD | ITALIC)];
  let styled = text;
  if (alphabet) {
    const convert = (stretch: string, index = 0): string =>
      index % 2 ? stretch : inAlphabet(withAccentsApart(stretch), alphabet);
    styled =
      style & CODE || !text.includes("#") ? convert(text) : text.split(HASHTAG()).map(convert).join("");
  }
  if (style & STRIKE) styled = styled.replace(STRIKABLE(), "$&\u0336");
  if (styled !== text)
    report("characters-replaced", "letters by styled Unicode ones, which screen readers spell out");
  // In a caption, any @name notifies.
  return !text.includes("@")
    ? styled
    : styled.replace(/(?<![A-Za-z\d])@(?=\w)/g, () => `@${zeroWidth(report)}`);
}

const unchanged = (text: string): string => text;

/** Styles are in the letters themselves, so the markers are empty. */
export const captionDialect: Dialect = {
  bold: unchanged,
  italic: unchanged,
  strike: unchanged,
  code: unchanged,
  prepare: (runs, report) =>
    separateAddresses(runs).map(
      (item): TextRun =>
        item.style & ADDRESS || item.mention ? item : run(restyle(item.text, item.style, report)),
    ),
  mention: ({ kind, id }) => (kind === "user" && /^[\w.]{1,30}$/.test(id) ? `@${id}` : undefined),
  codeBlock: (code, _lang, report) => `${RULE}\n${restyle(code, CODE, report)}\n${RULE}`,
  quote: "❝ ",
  markers: { rule: RULE },
};
