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
export function kept<Value, Second = void>(
  make: (first: string, second: Second) => Value,
): (first: string, second: Second) => Value {
  const known = new Map<string, Map<Second, Value>>();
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
