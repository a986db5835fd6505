import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { Readable } from "node:stream";
import { FieldError, PatoisError } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";
import { memoizeAsync } from "../base/memoize.ts";
import type { Redact } from "../base/redact.ts";
import { keepRenewing } from "../queue/lease.ts";
import { deathCheckFor } from "../queue/owner.ts";
import type { Database } from "../store/database.ts";
import { databaseBackend } from "../store/files/blobs.ts";
import { Claims, type Place } from "../store/files/claims.ts";
import type { FileRow, Queries } from "../store/schema.ts";
import { BACKENDS, type BackendName } from "../store/schema.ts";
import type { Backend, Chunks } from "./backends/backend.ts";
import { diskBackend } from "./backends/disk.ts";
import { createSigner, type Signer } from "./links.ts";
import type { FileSettings } from "./settings.ts";

export interface StorageDeps {
  settings: FileSettings;
  /** The address that links to files lead to, if the config has one. */
  publicUrl: string | undefined;
  leaseMs: number;
  /** How long one call to a bucket may take. */
  timeoutMs: number;
  database: Database;
  owner: string;
  /** The data folder. */
  data: string;
  logger: Logger;
  redact: Redact;
}

/** An upload has more to lose than a send, so its process may be silent for longer. */
const LEASES_IN_A_CLAIM = 4;

/** Keeps files' bytes in step with the database, whichever back end has them. */
export class Storage {
  readonly settings: FileSettings;
  readonly database: Database;
  readonly signer: Signer;
  /** Where links lead, if the config says. */
  readonly origin: string | undefined;
  private readonly parts: StorageDeps;
  private readonly claims: Claims;
  private readonly claimMs: number;
  private readonly backends = new Map<BackendName, () => Promise<Backend>>();
  private readonly closers: (() => void)[] = [];
  private sweeping: Promise<unknown> | undefined;
  private isClosed = false;

  constructor(parts: StorageDeps) {
    const { database, owner } = parts;
    this.parts = parts;
    this.settings = parts.settings;
    this.database = database;
    this.signer = createSigner(database);
    this.origin = parts.publicUrl;
    this.claims = new Claims(database, owner);
    this.claimMs = parts.leaseMs * LEASES_IN_A_CLAIM;
    for (const name of BACKENDS) {
      const connect = this.connectorFor(name);
      if (!connect) continue;
      const open = memoizeAsync(async () => {
        const backend = await connect();
        this.closers.push(() => backend.close?.());
        return backend;
      });
      this.backends.set(name, open);
    }
  }

  /** Loads the back end, so that a missing package shows at the start. */
  async start(sweeps: boolean): Promise<void> {
    await this.backend(this.settings.backend).catch((cause) => {
      if (cause.code !== "invalid-config") throw cause;
      throw new FieldError(["files", this.settings.backend], cause.message, { cause });
    });
    if (!sweeps) return;
    const sweep = (): void => {
      this.sweeping ??= this.sweep()
        .catch((error) => this.complain(error))
        .finally(() => {
          this.sweeping = undefined;
        });
    };
    const timer = setInterval(sweep, this.claimMs).unref();
    this.closers.push(() => clearInterval(timer));
    sweep();
  }

  /** Writes bytes, and then the row that `describe` gives for them. If either fails, neither stays. */
  async write(chunks: Chunks, describe: () => Promise<Omit<FileRow, "seq" | keyof Place>>): Promise<FileRow> {
    const { claims, claimMs } = this;
    const place = { key: randomUUID(), backend: this.settings.backend };
    await claims.take(place, Date.now() + claimMs);
    const stopRenewing = keepRenewing(claimMs, () => claims.renew(place, Date.now() + claimMs));
    try {
      const backend = await this.backend(place.backend);
      await backend.write(place.key, chunks).catch((cause) => this.unavailable(cause));
      const row = { ...(await describe()), ...place };
      return await this.database.write(async (queries) => {
        if (!(await claims.settle(queries, place)))
          throw new PatoisError("store-unavailable", "The upload was taken for abandoned. Send it again.");
        return queries.insertInto("files").values(row).returningAll().executeTakeFirstOrThrow();
      });
    } catch (error) {
      await claims
        .abandon(place)
        .then(async (isLoose) => isLoose && this.remove(place))
        .catch((cause) => this.complain(cause));
      throw error;
    } finally {
      stopRenewing();
    }
  }

  /** Resolves once the first bytes are in hand, so that a failure comes before anything has been promised. */
  async read(row: FileRow): Promise<Readable> {
    const source = this.whole(row);
    const first = await source.next();
    const stream = Readable.from(source, { objectMode: false });
    if (!first.done) stream.unshift(first.value);
    return stream;
  }

  /** Deletes the rows that `take` returns, and then their bytes. What cannot be removed now is left to the sweep. */
  async delete(take: (queries: Queries) => Promise<Place[]>): Promise<number> {
    const places = await this.database.write(async (queries) => {
      const taken = await take(queries);
      for (const place of taken) await this.claims.condemn(queries, place);
      return taken;
    });
    await this.removeAll(places);
    return places.length;
  }

  /** Removes the bytes that crashes and failures have left behind, and says of how many files. */
  async sweep(): Promise<number> {
    return this.removeAll(await this.claims.due([...this.backends.keys()], deathCheckFor(this.database)));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.sweeping;
    for (const closer of this.closers) closer();
  }

  private connectorFor(name: BackendName): (() => Backend | Promise<Backend>) | undefined {
    const { folder = join(this.parts.data, "files"), s3, gcs } = this.settings;
    const { timeoutMs } = this.parts;
    return {
      disk: () => diskBackend(folder),
      database: () => databaseBackend(this.database),
      s3: s3 && (async () => (await import("./backends/s3.ts")).s3Backend(s3, timeoutMs)),
      gcs: gcs && (async () => (await import("./backends/gcs.ts")).gcsBackend(gcs, timeoutMs)),
    }[name];
  }

  private async backend(name: BackendName): Promise<Backend> {
    return (
      this.backends.get(name)?.() ?? this.unavailable(new Error(`files.${name} is no longer in the config`))
    );
  }

  private async *whole({ key, backend, size_bytes }: FileRow): AsyncGenerator<Uint8Array> {
    let size = 0;
    try {
      for await (const chunk of (await this.backend(backend)).read(key)) {
        size += chunk.length;
        yield chunk;
      }
      if (size !== size_bytes) throw new Error(`it has ${size} of the file's ${size_bytes} bytes`);
    } catch (cause) {
      this.unavailable(cause);
    }
  }

  private async remove(place: Place): Promise<void> {
    await (await this.backend(place.backend)).remove(place.key);
    await this.claims.forget(place);
  }

  private async removeAll(places: readonly Place[]): Promise<number> {
    let removed = 0;
    for (const place of places) {
      if (this.isClosed) break;
      await this.remove(place).then(
        () => removed++,
        (error) => this.complain(error),
      );
    }
    return removed;
  }

  private unavailable(cause: unknown): never {
    if (cause instanceof PatoisError) throw cause;
    const { code, message, syscall } = cause as NodeJS.ErrnoException;
    // The system's own message has the path in it.
    const reason = code === "ENOSPC" ? "its disk is full" : syscall ? `${syscall} gave ${code}` : message;
    const said = this.parts
      .redact(String(reason))
      .replace(/\s+/g, " ")
      .slice(0, 300)
      .replace(/[. ]+$/, "");
    throw new PatoisError("store-unavailable", `The file store cannot be used: ${said}.`, { cause });
  }

  private complain(error: unknown): void {
    const { logger, redact } = this.parts;
    logger.warn(
      { reason: redact(String(error)) },
      "A file's bytes were not removed. The sweep will try again.",
    );
  }
}
