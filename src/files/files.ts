import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { z } from "zod";
import { describe, PatoisError } from "../base/errors.ts";
import { iso } from "../base/time.ts";
import { count, name, parseField } from "../base/validation.ts";
import {
  deleteFile,
  deleteFilesOf,
  findFile,
  findFiles,
  forgetUploader,
  updateFile,
  wordsOf,
} from "../store/files/catalogue.ts";
import { isUuid } from "../store/ids.ts";
import type { Actor } from "../store/owners.ts";
import { APPLICATION, checkActor } from "../store/owners.ts";
import type { FileRow } from "../store/schema.ts";
import type { FileContent } from "./content.ts";
import {
  changesSchema,
  type FileChanges,
  type FileDetails,
  type FileQuery,
  querySchema,
  type StoredFile,
  toFile,
} from "./details.ts";
import { linkTo } from "./links.ts";
import { HEAD_BYTES, typeOnRenaming } from "./media-type.ts";
import type { Storage } from "./storage.ts";
import { upload } from "./upload.ts";

/** A signed address from which anyone can download a file until it expires. */
export interface FileLink {
  url: string;
  expires_at: string;
}

/** Runs work on the storage, and keeps that open until the work is done. */
type WithStorage = <Result>(work: (storage: Storage) => Promise<Result>) => Promise<Result>;

const ROWS_AT_ONCE = 200;

export const linkSchema: z.ZodType<{ expires_in: number }> = z.strictObject({
  expires_in: count(3600, 30 * 24 * 3600).describe("In seconds."),
});

const unknownFile = (id: string): PatoisError =>
  new PatoisError("not-found", `There is no file with the id ${describe(id)}.`);

/** Finds a file that the actor may read. Another's private file is `not-found`, so that its existence stays hidden. */
export async function rowOf({ database }: Storage, id: string, actor: Actor = APPLICATION): Promise<FileRow> {
  const row = isUuid(id) ? await findFile(database, id, actor) : undefined;
  if (!row) throw unknownFile(id);
  return row;
}

async function headOf(storage: Storage, row: FileRow): Promise<Buffer> {
  let head = Buffer.alloc(0);
  for await (const chunk of await storage.read(row)) {
    head = Buffer.concat([head, chunk]);
    if (head.length >= HEAD_BYTES) break;
  }
  return head.subarray(0, HEAD_BYTES);
}

function changedColumns(
  current: FileRow,
  changes: FileChanges,
  contentType: string | undefined,
): Partial<FileRow> {
  const before = toFile(current);
  const {
    filename = before.filename,
    description = before.description,
    tags = before.tags,
    is_public = before.is_public,
  } = changes;
  return {
    filename,
    content_type: contentType ?? current.content_type,
    description,
    is_public: is_public ? 1 : 0,
    tags: JSON.stringify(tags),
    words: wordsOf(filename, description, tags),
    updated_at: Date.now(),
  };
}

/**
 * Stored files, as `patois.files`.
 * @example
 * const { id } = await patois.files.upload(createReadStream("invoice.pdf"), { filename: "invoice.pdf" });
 * await patois.send({ channel: "email", recipient, content: "Your invoice.", files: [id] });
 */
export class Files {
  private readonly withStorage: WithStorage;
  private readonly actor: Actor;

  /** @internal */
  constructor(withStorage: WithStorage, actor: Actor = APPLICATION) {
    this.withStorage = withStorage;
    this.actor = actor;
  }

  /** The same files, with only this person's rights. */
  as(actor: Actor): Files {
    return new Files(this.withStorage, checkActor(actor));
  }

  /** Resolves once the bytes and the metadata are both on disk. */
  upload(content: FileContent, details: FileDetails): Promise<StoredFile> {
    // A stream that fails before it is read would end the process. Reading it gives the same error.
    if (content instanceof Readable) content.on("error", () => {});
    return this.withStorage((storage) =>
      upload(storage, { content, details: () => details, actor: this.actor }),
    );
  }

  get(id: string): Promise<StoredFile> {
    return this.withStorage(async (storage) => toFile(await rowOf(storage, id, this.actor)));
  }

  /** Read the stream to its end, or destroy it. */
  open(id: string): Promise<{ file: StoredFile; content: Readable }> {
    return this.withStorage(async (storage) => {
      const row = await rowOf(storage, id, this.actor);
      return { file: toFile(row), content: await storage.read(row) };
    });
  }

  /** The whole content, in memory. */
  async read(id: string): Promise<Buffer> {
    return buffer((await this.open(id)).content);
  }

  /** Newest first. `q` searches names, descriptions and tags. */
  list(query: FileQuery = {}): Promise<StoredFile[]> {
    return this.withStorage(async ({ database }) =>
      (await findFiles(database, parseField(querySchema, query), this.actor)).map(toFile),
    );
  }

  update(id: string, changes: FileChanges): Promise<StoredFile> {
    return this.withStorage(async (storage) => {
      const given = parseField(changesSchema, changes);
      const row = await this.findEditable(storage, id);
      // The file's first bytes are read before the transaction, which a slow back end would hold open.
      const readHead = (): Promise<Buffer> => headOf(storage, row);
      const contentType =
        given.filename &&
        (await typeOnRenaming(row, given.filename, readHead, storage.settings.allowed_types));
      const updated = await updateFile(storage.database, id, (current) =>
        changedColumns(current, given, contentType),
      );
      if (!updated) throw unknownFile(id);
      return toFile(updated);
    });
  }

  /** Its links stop working, and a delivery that has yet to attach it fails. */
  delete(id: string): Promise<StoredFile> {
    return this.withStorage(async (storage) => {
      const row = await this.findEditable(storage, id);
      await storage.delete((queries) => deleteFile(queries, id));
      return toFile(row);
    });
  }

  /** An address from which anyone can download it, for an hour by default. `origin` defaults to `server.public_url`. */
  link(id: string, options: { expires_in?: number; origin?: string } = {}): Promise<FileLink> {
    return this.withStorage(async (storage) => {
      const { origin = storage.origin, ...rest } = options;
      const expiresAt = Date.now() + parseField(linkSchema, rest).expires_in * 1000;
      const row = await rowOf(storage, id, this.actor);
      // Readers of a public file cannot make links, which would still work once the owner made it private.
      if (!this.isOwner(row))
        throw new PatoisError("forbidden", "Only a file's owners can make a link to it.");
      if (!origin)
        throw new PatoisError("invalid-config", "A link needs the gateway's address: set server.public_url.");
      return {
        url: linkTo(origin, await storage.signer.sign(id, expiresAt)),
        expires_at: iso(expiresAt) as string,
      };
    });
  }

  /** Every file that a user owns, newest first, for an export. */
  ownedBy(user: string): Promise<StoredFile[]> {
    return this.withStorage(async ({ database }) => {
      const filter = { ...this.asOwner(user), limit: ROWS_AT_ONCE, offset: 0 };
      const rows: FileRow[] = [];
      for (;;) {
        const page = await findFiles(database, { ...filter, before: rows.at(-1)?.seq }, this.actor);
        rows.push(...page);
        if (page.length < ROWS_AT_ONCE) return rows.map(toFile);
      }
    });
  }

  /**
   * Deletes every file that a user owns, and says how many. What they gave to a group stays, without their id, and so
   * do the files' names in deliveries.
   */
  erase(user: string): Promise<number> {
    return this.withStorage(async (storage) => {
      const owner = this.asOwner(user);
      let total = 0;
      let deleted: number;
      do {
        deleted = await storage.delete((queries) => deleteFilesOf(queries, owner, ROWS_AT_ONCE));
        total += deleted;
      } while (deleted >= ROWS_AT_ONCE);
      await forgetUploader(storage.database, owner.owner_id);
      return total;
    });
  }

  /** Removes the bytes that crashes and failures have left behind, and returns the number of files. Workers do this regularly. */
  sweep(): Promise<number> {
    return this.withStorage((storage) => storage.sweep());
  }

  private isOwner({ owner_type, owner_id }: FileRow): boolean {
    const { user, groups = [], isAdmin = false } = this.actor;
    return isAdmin || (owner_type === "user" ? owner_id === user : groups.includes(owner_id));
  }

  private async findEditable(storage: Storage, id: string): Promise<FileRow> {
    const { actor } = this;
    const row = await rowOf(storage, id, actor);
    if (this.isOwner(row) && (actor.isAdmin || row.owner_type === "user" || row.uploader === actor.user))
      return row;
    throw new PatoisError("forbidden", "Only a file's owner can change it or, in a group, its uploader.");
  }

  private asOwner(user: string): { owner_type: "user"; owner_id: string } {
    const owner_id = parseField(name, user, ["user"]);
    if (this.actor.isAdmin || this.actor.user === owner_id) return { owner_type: "user", owner_id };
    throw new PatoisError("forbidden", "Only an admin can do this for someone else.");
  }
}
