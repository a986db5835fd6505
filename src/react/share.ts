import { useRef } from "react";

const isData = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || (typeof value === "object" && value !== null && !("$$typeof" in value));

/** Structural sharing: returns `next`, reusing every object of `last` that is deeply equal, so that React skips it. */
export function share<Value>(last: unknown, next: Value): Value {
  if (last === next || !isData(last) || !isData(next) || Array.isArray(last) !== Array.isArray(next))
    return next;
  const keys = Object.keys(next);
  const shared = (Array.isArray(next) ? [] : {}) as Record<string, unknown>;
  let isSame = keys.length === Object.keys(last).length;
  for (const key of keys) {
    shared[key] = share(last[key], next[key]);
    isSame &&= shared[key] === last[key] && key in last;
  }
  return (isSame ? last : shared) as Value;
}

/** Lets callers write objects and arrays in place, without everything below rendering again. */
export function useShared<Value>(value: Value): Value {
  const last = useRef(value);
  last.current = share(last.current, value);
  return last.current;
}
