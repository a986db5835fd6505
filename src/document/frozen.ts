// A batch renders with one theme and a few looks. What is frozen cannot change, so it is worked on once.

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/** Whether it is frozen all through. The depth is that of a theme, and ends an object that holds itself. */
const isFrozen = (value: unknown, depth = 4): boolean =>
  !isObject(value) ||
  (depth > 0 && Object.isFrozen(value) && Object.values(value).every((own) => isFrozen(own, depth - 1)));

export function freeze<Value>(value: Value): Value {
  if (isObject(value)) Object.values(Object.freeze(value)).forEach(freeze);
  return value;
}

/** Keeps the result for each key that is frozen. */
export function keptIfFrozen<Key extends object, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const kept = new WeakMap<Key, Value>();
  return (key) => {
    const known = kept.get(key);
    if (known !== undefined) return known;
    const value = make(key);
    if (isFrozen(key)) kept.set(key, value);
    return value;
  };
}
