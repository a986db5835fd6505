interface CacheLimits {
  maxEntries: number;
  ttlMs: number;
}

/** Long enough to spare a call for each message, and short enough that a new name shows soon. */
const DEFAULT_LIMITS: CacheLimits = { maxEntries: 1000, ttlMs: 10 * 60_000 };

/**
 * Caches what `load` resolves with for each key. Callers who ask at the same time share one call, and a failure is not
 * cached. When the cache is full, its oldest entry goes.
 */
export function expiringCache<Value>(
  load: (key: string) => Promise<Value>,
  { maxEntries, ttlMs }: CacheLimits = DEFAULT_LIMITS,
): (key: string) => Promise<Value> {
  const entries = new Map<string, { value: Promise<Value>; expiresAt: number }>();
  return (key) => {
    const cached = entries.get(key);
    if (cached && cached.expiresAt > Date.now()) return cached.value;
    entries.delete(key);
    if (entries.size >= maxEntries) entries.delete(entries.keys().next().value as string);
    const value = load(key);
    entries.set(key, { value, expiresAt: Date.now() + ttlMs });
    value.catch(() => {
      if (entries.get(key)?.value === value) entries.delete(key);
    });
    return value;
  };
}
