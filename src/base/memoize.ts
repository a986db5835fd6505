/** Data may choose the arguments, so a cache is emptied when it reaches this size. */
const MAX_CACHED = 500;

/**
 * Caches a function's result for each pair of arguments. A call that throws is not cached.
 * With no arguments, it builds a value on first use.
 * @example const formatterFor = memoize((locale: string) => new Intl.NumberFormat(locale));
 */
export function memoize<Value, First = void, Second = void>(
  compute: (first: First, second: Second) => Value,
): ((first: First, second: Second) => Value) & { clear(): void } {
  const cache = new Map<First, Map<Second, Value>>();
  let size = 0;
  function clear(): void {
    cache.clear();
    size = 0;
  }
  function lookUp(first: First, second: Second): Value {
    const results = cache.get(first);
    const cached = results?.get(second);
    if (cached !== undefined || results?.has(second)) return cached as Value;
    const value = compute(first, second);
    if (size >= MAX_CACHED) clear();
    size++;
    cache.set(first, (cache.get(first) ?? new Map<Second, Value>()).set(second, value));
    return value;
  }
  return Object.assign(lookUp, { clear });
}

/** Loads a value once. If the promise rejects, the next call tries again. */
export function memoizeAsync<Value>(load: () => Promise<Value>): () => Promise<Value> {
  const cached = memoize(
    (): Promise<Value> =>
      load().catch((error) => {
        cached.clear();
        throw error;
      }),
  );
  return () => cached();
}

const isObject = (value: unknown): value is object => typeof value === "object" && value !== null;

/** A theme is four levels deep. The limit also stops at an object that contains itself. */
const isDeepFrozen = (value: unknown, depth = 4): boolean =>
  !isObject(value) ||
  (depth > 0 &&
    Object.isFrozen(value) &&
    Object.values(value).every((child) => isDeepFrozen(child, depth - 1)));

export function freeze<Value>(value: Value): Value {
  if (isObject(value)) Object.values(Object.freeze(value)).forEach(freeze);
  return value;
}

/** Caches by object identity, which is safe only for an argument that is frozen and so cannot change. */
export function memoizeIfFrozen<Key extends object, Value>(
  compute: (key: Key) => Value,
): (key: Key) => Value {
  const cache = new WeakMap<Key, Value>();
  return (key) => {
    const cached = cache.get(key);
    if (cached !== undefined) return cached;
    const value = compute(key);
    if (isDeepFrozen(key)) cache.set(key, value);
    return value;
  };
}
