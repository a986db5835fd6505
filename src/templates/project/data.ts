import { FieldError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";

/** Gives the same result as a round trip through JSON, but copies plain values directly, which is faster. */
function copyOf(value: unknown): unknown {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
  // JSON has no negative zero.
  if (typeof value === "number") return Number.isFinite(value) ? value + 0 : null;
  if (Array.isArray(value)) return [...value].map((item) => copyOf(item) ?? null);
  if (!isRecord(value) || Object.getPrototypeOf(value) !== Object.prototype || value.toJSON) {
    const json = JSON.stringify(value);
    return json && JSON.parse(json);
  }
  const copy = { ...value };
  for (const key of Object.keys(copy)) {
    const copied = copyOf(copy[key]);
    if (copied === undefined) delete copy[key];
    else if (!Object.is(copied, copy[key])) copy[key] = copied;
  }
  return copy;
}

/** Data is what JSON would make of it, so a `Date` is a string and a getter runs once. */
export function asJson(data: unknown): unknown {
  try {
    return copyOf(data);
  } catch (cause) {
    throw new FieldError(
      ["data"],
      "It must be JSON: it cannot hold itself or a bigint, or be nested without end.",
      { cause },
    );
  }
}
