// What callers say about a file, and what they are told.
import { z } from "zod";
import { iso } from "../base/time.ts";
import { flag, name, numeric } from "../base/validation.ts";
import type { FileFilter } from "../store/files/catalogue.ts";
import type { FileRow } from "../store/schema.ts";

/** A stored file's metadata. */
export interface StoredFile {
  id: string;
  filename: string;
  original_filename: string;
  /** Detected from the content. */
  content_type: string;
  size_bytes: number;
  sha256: string;
  owner_type: "user" | "group";
  owner_id: string;
  is_public: boolean;
  description: string | null;
  tags: string[];
  created_at: string;
  updated_at: string;
}

/** What `files.update` can change. */
export type FileChanges = Partial<Pick<StoredFile, "filename" | "is_public" | "description" | "tags">>;

/** What `files.upload` takes besides the content. By default a file is private and owned by its uploader. */
export interface FileDetails
  extends FileChanges,
    Partial<Pick<StoredFile, "content_type" | "owner_type" | "owner_id">> {
  filename: string;
}

/** Filters for `files.list`. `limit` defaults to 100. */
export type FileQuery = Partial<Omit<FileFilter, "before">>;

const MAX_NAME_LENGTH = 255;
/** Controls, and the marks that can make "exe.jpg" of "gpj.exe". */
const INVISIBLE_CHARACTERS = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\u202A-\u202E\u2066-\u2069]/gu;

/** Without any folder, since whoever saves the file may trust its name. */
const baseNameOf = (path: string): string =>
  (path.split(/[/\\]/).at(-1) as string).replace(INVISIBLE_CHARACTERS, "").trim();

/** Cleans up a name that came from a platform. A long one keeps its end, which has the extension. */
export const usableName = (given = ""): string | undefined =>
  filename.safeParse(baseNameOf(given).slice(-MAX_NAME_LENGTH)).data;

const filename = z
  .string()
  .transform(baseNameOf)
  .pipe(
    z
      .string()
      .regex(/[^.]/, "The file needs a name")
      .max(MAX_NAME_LENGTH, `A name may have at most ${MAX_NAME_LENGTH} characters`),
  );
const freeText = (maxLength: number): z.ZodString =>
  z
    .string()
    .max(maxLength)
    .regex(/^[^\0\p{Cs}]*$/u, "It has a character that cannot be stored");
const tag = z
  .string()
  .trim()
  .regex(/^[^\p{Cc}\p{Cs}]{1,100}$/u, "Expected 1 to 100 characters, with no control characters");
const owner = { owner_type: z.enum(["user", "group"]).optional(), owner_id: name.optional() };

const changes = {
  filename: filename.optional(),
  is_public: flag.optional(),
  description: freeText(2000).nullish(),
  tags: z
    .array(tag)
    .max(50)
    .transform((tags) => [...new Set(tags)])
    .optional(),
};

export const changesSchema: z.ZodType<FileChanges> = z.strictObject(changes);

/** The fields of an upload's form. */
export const uploadShape: z.ZodRawShape = { ...changes, ...owner, filename };

export const detailsSchema: z.ZodType<FileDetails> = z.strictObject({
  ...changes,
  ...owner,
  filename,
  content_type: z.string().max(255).optional(),
});

export const queryShape: { [Name in keyof Required<FileQuery>]: z.ZodType<FileFilter[Name]> } = {
  q: freeText(200).optional().describe("Words to find in the name, the description or the tags."),
  tag: tag.optional(),
  ...owner,
  is_public: flag.optional(),
  limit: numeric(z.int().min(1).max(1000)).default(100),
  offset: numeric(z.int().min(0)).default(0),
};

export const querySchema: z.ZodType<FileFilter> = z.strictObject(queryShape);

export function toFile(row: Omit<FileRow, "seq">): StoredFile {
  const { id, filename, original_filename, content_type, size_bytes, sha256, owner_type, owner_id } = row;
  return {
    id,
    filename,
    original_filename,
    content_type,
    size_bytes,
    sha256,
    owner_type,
    owner_id,
    is_public: row.is_public === 1,
    description: row.description,
    tags: JSON.parse(row.tags),
    created_at: iso(row.created_at) as string,
    updated_at: iso(row.updated_at) as string,
  };
}
