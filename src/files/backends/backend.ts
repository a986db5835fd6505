export type Chunks = AsyncIterable<Uint8Array>;

/** Where bytes are kept. A key is a UUID that Patois made, and never anything that a person typed. */
export interface Backend {
  /** Durable by the time it resolves. After a failure, part of it may be left for `remove`. */
  write(key: string, chunks: Chunks): Promise<void>;
  read(key: string): Chunks;
  /** Succeeds if there is nothing to remove. */
  remove(key: string): Promise<void>;
  close?(): void;
}
