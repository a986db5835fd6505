// Results that are worked out once.

const MOST_KEPT = 500;

/** Keeps the first result. What throws is tried again. */
export function once<Value>(make: () => Value): () => Value {
  let known: { value: Value } | undefined;
  return () => {
    known ??= { value: make() };
    return known.value;
  };
}

/** Keeps the result for each pair of arguments. Data may choose them, so it starts afresh when it holds many. */
export function kept<Value, First = string, Second = void>(
  make: (first: First, second: Second) => Value,
): (first: First, second: Second) => Value {
  const known = new Map<First, Map<Second, Value>>();
  let size = 0;
  return (first, second) => {
    const found = known.get(first)?.get(second);
    if (found !== undefined) return found;
    const value = make(first, second);
    if (++size % MOST_KEPT === 0) known.clear();
    known.set(first, (known.get(first) ?? new Map<Second, Value>()).set(second, value));
    return value;
  };
}

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/** Whether it is frozen all through. The depth is that of a theme, and ends an object that holds itself. */
const isFrozen = (value: unknown, depth = 4): boolean =>
  !isObject(value) ||
  (depth > 0 && Object.isFrozen(value) && Object.values(value).every((own) => isFrozen(own, depth - 1)));

export function freeze<Value>(value: Value): Value {
  if (isObject(value)) Object.values(Object.freeze(value)).forEach(freeze);
  return value;
}

/** Keeps the result for each key that is frozen, and so cannot change: a batch has one theme and a few looks. */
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
