// Limits on JSON from outside. They are checked on its bytes, because parsing is what takes the time and the memory.
import { FieldError, PatoisError } from "./errors.ts";

/** Twice what a stored field may have, which leaves room for the request around it. */
const MAX_JSON_DEPTH = 200;
/** An object with more fields than this is slow to parse and to copy. */
const MAX_JSON_FIELDS = 20_000;

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const MAX_NAME_BYTES = 100;

/** Most strings end within this many bytes, and are passed sooner byte by byte than with a search. */
const SHORT_STRING_BYTES = 48;

/** A quote is escaped if an odd number of backslashes come before it. */
function isEscaped(bytes: Uint8Array, quoteAt: number): boolean {
  let at = quoteAt - 1;
  while (bytes[at] === BACKSLASH) at--;
  return (quoteAt - at) % 2 === 0;
}

/** The index of the quote that closes the string which opens at `start`, or past the end if none does. */
function endOfString(bytes: Uint8Array, start: number): number {
  let at = start + 1;
  while (at < bytes.length) {
    const searchFrom = Math.min(at + SHORT_STRING_BYTES, bytes.length);
    while (at < searchFrom) {
      if (bytes[at] === QUOTE) return at;
      at += bytes[at] === BACKSLASH ? 2 : 1;
    }
    const quoteAt = bytes.indexOf(QUOTE, at);
    if (quoteAt < 0) break;
    if (!isEscaped(bytes, quoteAt)) return quoteAt;
    at = quoteAt + 1;
  }
  return bytes.length;
}

function tooDeep(bytes: Uint8Array, nameAt: number | undefined): FieldError {
  const reason = `It is nested more than ${MAX_JSON_DEPTH} levels deep.`;
  if (nameAt === undefined) return new FieldError([], reason);
  const end = Math.min(endOfString(bytes, nameAt), nameAt + MAX_NAME_BYTES);
  return new FieldError([new TextDecoder().decode(bytes.subarray(nameAt + 1, end))], reason);
}

/** Throws if JSON is nested too deeply or holds too much. Faults of syntax are left to the parser. */
export function checkJsonShape(bytes: Uint8Array, maxValues: number): void {
  const fieldCounts = new Uint32Array(MAX_JSON_DEPTH + 1);
  let depth = 0;
  let values = 0;
  let lastStringAt = 0;
  /** Where the name of the top-level field that is being read starts. */
  let nameAt: number | undefined;
  for (let at = 0; at < bytes.length && depth >= 0; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      lastStringAt = at;
      at = endOfString(bytes, at);
    } else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
      if (++depth > MAX_JSON_DEPTH) throw tooDeep(bytes, nameAt);
      fieldCounts[depth] = 0;
      values++;
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
      depth--;
    } else if (byte === COMMA) {
      values++;
    } else if (byte === COLON) {
      if (depth === 1) nameAt = lastStringAt;
      if (++(fieldCounts[depth] as number) > MAX_JSON_FIELDS)
        throw new PatoisError("input-too-large", `An object may have at most ${MAX_JSON_FIELDS} fields.`);
    }
    if (values > maxValues)
      throw new PatoisError("input-too-large", `The JSON is over the limit of ${maxValues} values.`);
  }
}

/** Each value counts as this many characters, since many small ones cost more than one long string. */
const VALUE_WEIGHT = 8;

/** Roughly the length of a value as JSON, found without writing it. Counting stops soon after `limit`. */
export function weigh(value: unknown, limit: number = Infinity): number {
  if (typeof value === "string") return VALUE_WEIGHT + value.length;
  let weight = VALUE_WEIGHT;
  if (typeof value !== "object" || value === null) return weight;
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if (weight > limit) break;
    weight += weigh(item, limit - weight);
  }
  return weight;
}
