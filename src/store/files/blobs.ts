import type { Database } from "../database.ts";

/** Each row is a separate write, so that a large file neither fills memory nor holds up the outbox. */
const ROW_BYTES = 1024 * 1024;
const ROWS_AT_ONCE = 16;

/** The back end for files that keeps their bytes in the database. */
interface Blobs {
  write(key: string, chunks: AsyncIterable<Uint8Array>): Promise<void>;
  read(key: string): AsyncIterable<Uint8Array>;
  remove(key: string): Promise<void>;
}

export function databaseBackend(database: Database): Blobs {
  return {
    async write(key, chunks) {
      let buffered: Uint8Array[] = [];
      let size = 0;
      let position = 0;
      async function flush(): Promise<void> {
        const row = { key, position: position++, bytes: Buffer.concat(buffered) };
        buffered = [];
        size = 0;
        await database.write((queries) => queries.insertInto("file_chunks").values(row).execute());
      }
      for await (const chunk of chunks) {
        for (let at = 0; at < chunk.length; at += ROW_BYTES) {
          const piece = chunk.subarray(at, at + ROW_BYTES);
          buffered.push(piece);
          size += piece.length;
          if (size >= ROW_BYTES) await flush();
        }
      }
      if (size > 0) await flush();
    },
    async *read(key) {
      for (let position = 0; ; position++) {
        const row = await database.read((queries) =>
          queries
            .selectFrom("file_chunks")
            .select("bytes")
            .where((where) => where.and({ key, position }))
            .executeTakeFirst(),
        );
        if (!row) return;
        // libsql gives an ArrayBuffer.
        yield Buffer.from(row.bytes);
      }
    },
    async remove(key) {
      while (true) {
        const { numDeletedRows } = await database.write((queries) => {
          const some = queries.selectFrom("file_chunks").select("position").where("key", "=", key);
          return queries
            .deleteFrom("file_chunks")
            .where("key", "=", key)
            .where("position", "in", some.limit(ROWS_AT_ONCE))
            .executeTakeFirstOrThrow();
        });
        if (numDeletedRows < ROWS_AT_ONCE) return;
      }
    },
  };
}
