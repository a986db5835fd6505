// Reads what stands inside debris.
import type { Spelling } from "./spellings.ts";

/** A function's name may come before its arguments, as in `get_order[ARGS]{…}`. */
const BEFORE_JSON = /\s*(?:[\w.-]{1,100}(?:\[CALL_ID\]\w{1,64})?(?:\[ARGS\])?\s*)?(?=\{|\[\s*[{"\]])/y;
const STRING_OR_BRACKET = /"(?:[^"\\]|\\[\s\S]?)*"?|[[\]{}]/g;
const LOOKS_LIKE_CALL = /^\s*(?:[{[<]|[\w.-]+[\n<([{]|[\w.-]*$)/;

/** The offset after the JSON value at `from`: `undefined` if there is none, `Infinity` if it is unfinished. */
export function jsonEnd(text: string, from: number): number | undefined {
  BEFORE_JSON.lastIndex = from;
  if (!BEFORE_JSON.test(text)) return undefined;
  STRING_OR_BRACKET.lastIndex = BEFORE_JSON.lastIndex;
  let depth = 0;
  for (let match = STRING_OR_BRACKET.exec(text); match; match = STRING_OR_BRACKET.exec(text)) {
    if (match[0][0] !== '"') depth += "[{".includes(match[0]) ? 1 : -1;
    if (depth === 0) return match.index + 1;
  }
  return Infinity;
}

/** Where a block ends that is never closed, or nothing if it must stay because it may hold the answer. */
export function unclosedEnd({ kind, isSpecial }: Spelling, text: string, from: number): number | undefined {
  if (kind === "citations") return from;
  if (kind === "toolCalls") {
    const end = jsonEnd(text, from);
    if (end !== undefined) return Math.min(end, text.length);
    if (LOOKS_LIKE_CALL.test(text.slice(from, from + 120))) return text.length;
  }
  if (isSpecial) return text.length;
  if (kind !== "reasoning") return undefined;
  // A model may mention <final> while it reasons, so that tag ends only reasoning that has no other end.
  const final = text.indexOf("<final>", from);
  return final < 0 ? undefined : final;
}

/** The words that a marker stands for. An entity is an array of its type, its name and a description. */
export function wordsIn({ keeps }: Spelling, marker: string): string {
  if (keeps !== "name" && keeps !== "label") return "";
  const field = marker.slice(0, -1).split("\uE202")[1] ?? "";
  if (keeps === "label") return field;
  try {
    const name: unknown = JSON.parse(field)[1];
    return typeof name === "string" ? name.replace(/\p{Cc}|\p{Surrogate}/gu, " ") : "";
  } catch {
    return field.split('"')[3] ?? "";
  }
}
