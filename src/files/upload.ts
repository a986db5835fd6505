import { randomUUID } from "node:crypto";
import { FieldError, PatoisError } from "../base/errors.ts";
import { parseField } from "../base/validation.ts";
import { wordsOf } from "../store/files/catalogue.ts";
import type { Actor } from "../store/owners.ts";
import type { FileRow } from "../store/schema.ts";
import { ContentReader, type FileContent } from "./content.ts";
import { detailsSchema, type FileDetails, type StoredFile, toFile } from "./details.ts";
import { checkAllowed, mediaTypeOf, nameFor, typeOnRenaming } from "./media-type.ts";
import type { Storage } from "./storage.ts";

export interface Upload {
  content: FileContent;
  /** Asked before the first byte and again after the last, since a form's fields may follow its file. */
  details(): unknown;
  actor: Actor;
  /** A fixed id, for an upload that may be repeated after a crash. Defaults to a new one. */
  id?: string;
  /** A lower limit than `max_bytes` for this upload. */
  maxBytes?: number;
  /** Set when the name still needs the extension for its content. */
  isUnnamed?: boolean;
}

function ownerOf(details: FileDetails, actor: Actor): Pick<FileRow, "owner_type" | "owner_id"> {
  const { owner_type = "user", owner_id = owner_type === "user" ? actor.user : undefined } = details;
  if (!owner_id) throw new FieldError(["owner_id"], "A group's file needs the group's id.");
  if (actor.isAdmin || (owner_type === "user" ? owner_id === actor.user : actor.groups?.includes(owner_id)))
    return { owner_type, owner_id };
  throw new PatoisError(
    "forbidden",
    "A file can be stored only for its uploader, or for one of their groups.",
  );
}

/** Resolves once both the bytes and the metadata are durable. A refusal stops the reading at once. */
export async function upload(storage: Storage, request: Upload): Promise<StoredFile> {
  const { content, actor, id = randomUUID(), maxBytes = Infinity, isUnnamed } = request;
  const { max_bytes, allowed_types } = storage.settings;
  const reader = new ContentReader(content, Math.min(max_bytes, maxBytes));
  try {
    const head = await reader.head();
    const first = parseField(detailsSchema, request.details());
    let content_type = await mediaTypeOf(head, first.filename, first.content_type);
    checkAllowed(content_type, allowed_types);
    const original_filename = isUnnamed ? await nameFor(first.filename, content_type) : first.filename;

    const row = await storage.write(reader.chunks(), async () => {
      const details = parseField(detailsSchema, request.details());
      const { description = null, tags = [], is_public } = details;
      const filename = isUnnamed ? original_filename : details.filename;
      const now = Date.now();
      if (filename !== original_filename) {
        const before = { filename: original_filename, content_type };
        content_type = await typeOnRenaming(before, filename, async () => head, allowed_types);
      }
      return {
        id,
        filename,
        original_filename,
        content_type,
        size_bytes: reader.size,
        sha256: reader.digest(),
        uploader: actor.user,
        is_public: is_public ? 1 : 0,
        description,
        tags: JSON.stringify(tags),
        words: wordsOf(filename, description, tags),
        created_at: now,
        updated_at: now,
        ...ownerOf(details, actor),
      };
    });
    return toFile(row);
  } catch (error) {
    throw reader.fault ?? error;
  } finally {
    await reader.close();
  }
}
