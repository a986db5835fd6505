import { createReadStream } from "node:fs";
import { mkdir, open, rm, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { Backend } from "./backend.ts";

/** A new file is not safe from a power cut until its folder has been synced too. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const folder = await open(path, "r");
  await folder.sync().finally(() => folder.close());
}

export function diskBackend(folder: string): Backend {
  const root = resolve(folder);
  const pathOf = (key: string): string => join(root, key.slice(0, 2), key);
  return {
    async write(key, chunks) {
      const path = pathOf(key);
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      const file = await open(path, "wx", 0o600);
      try {
        await writeFile(file, chunks);
        await file.sync();
      } finally {
        await file.close();
      }
      await Promise.all([dirname(path), root, dirname(root)].map(syncFolder));
    },
    read: (key) => createReadStream(pathOf(key)),
    remove: (key) => rm(pathOf(key), { force: true }),
  };
}
