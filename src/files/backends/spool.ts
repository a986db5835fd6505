import { createHash, randomUUID } from "node:crypto";
import { open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import type { Chunks } from "./backend.ts";

interface Spooled {
  stream: Readable;
  size: number;
  /** In base64, for the service to check what arrived. */
  md5: string;
}

/** Gathers bytes in a temporary file first, so that a bucket is told their size and never gets half an upload. */
export async function spooled(chunks: Chunks, send: (whole: Spooled) => Promise<unknown>): Promise<void> {
  const path = join(tmpdir(), `patois-${randomUUID()}`);
  const file = await open(path, "wx+", 0o600);
  try {
    // Unlinked while open, so that the system frees it even if the process crashes.
    await rm(path);
    const hash = createHash("md5");
    let size = 0;
    for await (const chunk of chunks) {
      hash.update(chunk);
      size += chunk.length;
      await file.appendFile(chunk);
    }
    const stream = file.createReadStream({ start: 0 });
    await send({ stream, size, md5: hash.digest("base64") }).finally(() => stream.destroy());
  } finally {
    await file.close();
  }
}
