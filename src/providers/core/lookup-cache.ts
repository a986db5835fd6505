const MAX_ENTRIES = 1000;
/** Long enough to spare a call for each message, and short enough that a new name shows soon. */
const KEEP_MS = 10 * 60_000;

/** Keeps what a platform says about each id for ten minutes. Callers share a call, and a failure is not kept. */
export function cacheLookups<Value>(load: (key: string) => Promise<Value>): (key: string) => Promise<Value> {
  const entries = new Map<string, { value: Promise<Value>; expiresAt: number }>();
  return (key) => {
    const cached = entries.get(key);
    if (cached && Date.now() < cached.expiresAt) return cached.value;
    entries.delete(key);
    const [oldest] = entries.keys();
    if (oldest !== undefined && entries.size >= MAX_ENTRIES) entries.delete(oldest);
    const value = load(key);
    entries.set(key, { value, expiresAt: Date.now() + KEEP_MS });
    value.catch(() => entries.delete(key));
    return value;
  };
}
