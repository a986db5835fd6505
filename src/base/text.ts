/** Replaces each run of white space or control characters with one space. */
export const oneLine = (text = ""): string => text.replace(/[\s\p{Cc}]+/gu, " ").trim();

/** Keeps the first `length` UTF-16 units, and adds an ellipsis if there were more. */
export const truncate = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length).toWellFormed()}…` : text;

const DIGIT = /\p{Nd}/u;

/** Unicode keeps each script's digits in a run from zero to nine, and some runs follow one another. */
function digitValue(digit: string): string {
  const code = digit.codePointAt(0) as number;
  let start = code;
  while (DIGIT.test(String.fromCodePoint(start - 1))) start--;
  return String((code - start) % 10);
}

/** Writes the digits of every script as 0 to 9. */
export const toAsciiDigits = (text: string): string => text.replace(/(?![0-9])\p{Nd}/gu, digitValue);
