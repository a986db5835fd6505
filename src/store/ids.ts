import { createHash, randomUUID } from "node:crypto";
import { memoize } from "../base/memoize.ts";

/** Writing a time in hex is slow, and under load many ids share a millisecond. */
const prefixOf = memoize((now: number): string => {
  const time = now.toString(16).padStart(12, "0");
  return `${time.slice(0, 8)}-${time.slice(8)}-7`;
});

/** A version 7 UUID. Its time comes first, so new rows are neighbours in the index. */
export function newId(now: number = Date.now()): string {
  return prefixOf(now) + randomUUID().slice(15);
}

/** The same values always give the same UUID, in every process. */
export function uuidOf(...values: unknown[]): string {
  const hex = createHash("sha256").update(JSON.stringify(values)).digest("hex");
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-8$3-a$4-$5");
}

/** Whether a text has the form of the ids above. Anything else names no row, and need not reach the database. */
export const isUuid = (text: string): boolean => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(text);
