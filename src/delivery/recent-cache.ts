const MAX_ENTRIES = 32;
const MAX_SIZE = 4_000_000;
const KEEP_MS = 2000;

/** Holds what the deliveries of one batch share. It is emptied soon after its first entry, since that is people's content. */
export class RecentCache<Value> {
  private readonly entries = new Map<string, Value>();
  private size = 0;
  private timer: NodeJS.Timeout | undefined;

  get(key: string): Value | undefined {
    return this.entries.get(key);
  }

  /** `size` is the value's, in characters. An entry that is over the limit by itself is kept alone. */
  set(key: string, value: Value, size: number): void {
    if (this.entries.size >= MAX_ENTRIES || this.size + key.length + size > MAX_SIZE) this.clear();
    this.entries.set(key, value);
    this.size += key.length + size;
    this.timer ??= setTimeout(() => this.clear(), KEEP_MS).unref();
  }

  private clear(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.entries.clear();
    this.size = 0;
  }
}
