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
import { insertFile } from "../store/files/catalogue.ts";
import { type BlobLocation, Claims } from "../store/files/claims.ts";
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

/** An upload costs more to repeat than a send, so its claim lasts longer than a lease. */
const LEASES_PER_CLAIM = 4;

function reasonOf({ code, message, syscall }: NodeJS.ErrnoException): string {
  if (code === "ENOSPC") return "its disk is full";
  // The message of a system error would reveal the file's path.
  return syscall ? `${syscall} gave ${code}` : message;
}

/** Keeps files' bytes in step with the database, whichever back end has them. */
export class Storage {
  readonly settings: FileSettings;
  readonly database: Database;
  readonly signer: Signer;
  /** Where links lead, if the config says. */
  readonly origin: string | undefined;
  private readonly deps: StorageDeps;
  private readonly claims: Claims;
  private readonly claimMs: number;
  private readonly backends = new Map<BackendName, () => Promise<Backend>>();
  private readonly closers: (() => void)[] = [];
  private sweeping: Promise<unknown> | undefined;
  private isClosed = false;

  constructor(deps: StorageDeps) {
    const { database, owner } = deps;
    this.deps = deps;
    this.settings = deps.settings;
    this.database = database;
    this.signer = createSigner(database);
    this.origin = deps.publicUrl;
    this.claims = new Claims(database, owner);
    this.claimMs = deps.leaseMs * LEASES_PER_CLAIM;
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
  async start(shouldSweep: boolean): Promise<void> {
    await this.backend(this.settings.backend).catch((cause) => {
      if (cause.code !== "invalid-config") throw cause;
      throw new FieldError(["files", this.settings.backend], cause.message, { cause });
    });
    if (!shouldSweep) return;
    const sweep = (): void => {
      this.sweeping ??= this.sweep()
        .catch((error) => this.logRemovalFailure(error))
        .finally(() => {
          this.sweeping = undefined;
        });
    };
    const timer = setInterval(sweep, this.claimMs).unref();
    this.closers.push(() => clearInterval(timer));
    sweep();
  }

  /** Writes bytes, and then the row that `describe` gives for them. If either fails, neither stays. */
  async write(
    chunks: Chunks,
    describe: () => Promise<Omit<FileRow, "seq" | keyof BlobLocation>>,
  ): Promise<FileRow> {
    const { claims, claimMs } = this;
    const location = { key: randomUUID(), backend: this.settings.backend };
    await claims.take(location, Date.now() + claimMs);
    const stopRenewing = keepRenewing(claimMs, () => claims.renew(location, Date.now() + claimMs));
    try {
      const backend = await this.backend(location.backend);
      await backend.write(location.key, chunks).catch((cause) => this.unavailable(cause));
      const row = { ...(await describe()), ...location };
      return await this.database.write(async (queries) => {
        if (!(await claims.settle(queries, location)))
          throw new PatoisError("store-unavailable", "The upload was taken for abandoned. Send it again.");
        return insertFile(queries, row);
      });
    } catch (error) {
      await claims
        .abandon(location)
        .then(async (isOrphaned) => isOrphaned && this.remove(location))
        .catch((cause) => this.logRemovalFailure(cause));
      throw error;
    } finally {
      stopRenewing();
    }
  }

  /** Resolves once the first bytes are in hand, so that a failure comes before a response has begun. */
  async read(row: FileRow): Promise<Readable> {
    const source = this.readChecked(row);
    const first = await source.next();
    const stream = Readable.from(source, { objectMode: false });
    if (!first.done) stream.unshift(first.value);
    return stream;
  }

  /** Deletes the rows that `take` returns, and then their bytes. What cannot be removed now is left to the sweep. */
  async delete(take: (queries: Queries) => Promise<BlobLocation[]>): Promise<number> {
    const locations = await this.database.write(async (queries) => {
      const taken = await take(queries);
      for (const location of taken) await this.claims.markForRemoval(queries, location);
      return taken;
    });
    await this.removeAll(locations);
    return locations.length;
  }

  /** Removes the bytes that crashes and failures have left behind, and returns the number of files. */
  async sweep(): Promise<number> {
    return this.removeAll(await this.claims.due([...this.backends.keys()], deathCheckFor(this.database)));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.sweeping;
    for (const closer of this.closers) closer();
  }

  private connectorFor(name: BackendName): (() => Backend | Promise<Backend>) | undefined {
    const { folder = join(this.deps.data, "files"), s3, gcs } = this.settings;
    const { timeoutMs } = this.deps;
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

  /** Reads a file, and fails if it is not of the recorded size. */
  private async *readChecked({ key, backend, size_bytes }: FileRow): AsyncGenerator<Uint8Array> {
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

  private async remove(location: BlobLocation): Promise<void> {
    await (await this.backend(location.backend)).remove(location.key);
    await this.claims.forget(location);
  }

  private async removeAll(locations: readonly BlobLocation[]): Promise<number> {
    let removed = 0;
    for (const location of locations) {
      if (this.isClosed) break;
      await this.remove(location).then(
        () => removed++,
        (error) => this.logRemovalFailure(error),
      );
    }
    return removed;
  }

  private unavailable(cause: unknown): never {
    if (cause instanceof PatoisError) throw cause;
    const reason = reasonOf(cause as NodeJS.ErrnoException);
    const summary = this.deps
      .redact(String(reason))
      .replace(/\s+/g, " ")
      .slice(0, 300)
      .replace(/[. ]+$/, "");
    throw new PatoisError("store-unavailable", `The file store cannot be used: ${summary}.`, { cause });
  }

  private logRemovalFailure(error: unknown): void {
    const { logger, redact } = this.deps;
    logger.warn(
      { reason: redact(String(error)) },
      "A file's bytes were not removed. The sweep will try again.",
    );
  }
}
