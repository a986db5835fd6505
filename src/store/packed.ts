// A delivery's job and parts, as they are stored. A batch has a copy of its content for each person, so long
// values are compressed. A short one is plain JSON, as all were in earlier releases.
//
// The compressed form is "z", the JSON's length in nine digits, an array's number of items, ":" and deflated base64.

import { promisify } from "node:util";
import { constants, deflateRaw, deflateRawSync, inflateRaw, inflateRawSync } from "node:zlib";
import { giveWay } from "../offload/pace.ts";
import { step } from "../offload/steps.ts";
import type { Packed } from "./schema.ts";

/** Below this, compressing costs more time than the smaller write saves. */
const MIN_PACKED_LENGTH = 8 * 1024;
/** More than this is compressed on the thread pool, where the caller can wait for that. */
const MAX_SYNC_LENGTH = 256 * 1024;
const MARK = "z";
const LENGTH_DIGITS = 9;
const OPTIONS = { level: constants.Z_BEST_SPEED, chunkSize: 128 * 1024 };

const textOf = (packed: Packed): string => packed as unknown as string;
const asPacked = (text: string): Packed => text as unknown as Packed;
const deflatedIn = (text: string): Buffer => Buffer.from(text.slice(text.indexOf(":") + 1), "base64");

async function deflateLater(json: string, header: string): Promise<Packed> {
  await giveWay();
  const bytes = Buffer.from(json);
  const deflated = await promisify(deflateRaw)(bytes, OPTIONS);
  await giveWay();
  return asPacked(header + deflated.toString("base64"));
}

/** A step of `inSteps`. */
export function pack(value: object): Packed {
  return step((canWait) => {
    const json = JSON.stringify(value);
    if (json.length < MIN_PACKED_LENGTH) return asPacked(json);
    const count = Array.isArray(value) ? value.length : "";
    const header = `${MARK}${String(json.length).padStart(LENGTH_DIGITS, "0")}${count}:`;
    if (canWait && json.length > MAX_SYNC_LENGTH) return deflateLater(json, header);
    return asPacked(header + deflateRawSync(json, { level: OPTIONS.level }).toString("base64"));
  });
}

async function inflateLater<Value>(text: string): Promise<Value> {
  const bytes = await promisify(inflateRaw)(deflatedIn(text), OPTIONS);
  await giveWay();
  const json = bytes.toString();
  await giveWay();
  const value = JSON.parse(json);
  await giveWay();
  return value;
}

/** A step of `inSteps`. */
export function unpack<Value>(packed: Packed): Value {
  const text = textOf(packed);
  return step<Value>((canWait) => {
    if (!text.startsWith(MARK)) return JSON.parse(text);
    if (canWait && lengthOf(packed) > MAX_SYNC_LENGTH) return inflateLater<Value>(text);
    return JSON.parse(inflateRawSync(deflatedIn(text)).toString());
  });
}

/** The length of its JSON. */
export function lengthOf(packed: Packed): number {
  const text = textOf(packed);
  return text.startsWith(MARK) ? Number(text.slice(MARK.length, MARK.length + LENGTH_DIGITS)) : text.length;
}

/** How many items a packed array has. */
export function countOf(packed: Packed): number {
  const text = textOf(packed);
  if (!text.startsWith(MARK)) return JSON.parse(text).length;
  return Number(text.slice(MARK.length + LENGTH_DIGITS, text.indexOf(":")));
}

/** `lengthOf` in SQL, for both databases. */
export const lengthInSql = (column: string): string =>
  `case when substr(${column}, 1, 1) = '${MARK}' then cast(substr(${column}, 2, ${LENGTH_DIGITS}) as integer) else octet_length(${column}) end`;

/** SQL for a stand-in that has only a value's length, for `lengthOf` to read. */
export const stubInSql = (column: string): string => `'${MARK}' || cast(${lengthInSql(column)} as text)`;

export const isStub = (packed: Packed): boolean =>
  textOf(packed).startsWith(MARK) && !textOf(packed).includes(":");
