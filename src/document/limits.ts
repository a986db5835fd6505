import { PatoisError } from "../base/errors.ts";

/** The most text one input may hold, in UTF-16 units: 5 MB of ASCII. */
export const MAX_INPUT_LENGTH: number = 5 * 1024 * 1024;

/** Lists, quotes and styles nested deeper than this are flattened. */
export const MAX_DEPTH = 20;

export function checkInputLength(length: number): void {
  if (length <= MAX_INPUT_LENGTH) return;
  throw new PatoisError(
    "input-too-large",
    `The input holds at least ${length} characters and the limit is ${MAX_INPUT_LENGTH}. Send it as a file or in pieces.`,
  );
}
