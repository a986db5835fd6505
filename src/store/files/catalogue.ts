// Queries on files' metadata.
import { type Expression, type ExpressionBuilder, type SqlBool, sql } from "kysely";
import type { Database } from "../database.ts";
import type { Actor } from "../owners.ts";
import type { FileRow, Tables } from "../schema.ts";

export interface FileFilter extends Partial<Pick<FileRow, "owner_type" | "owner_id">> {
  is_public?: boolean;
  /** Words that must each be part of the name, the description or a tag. */
  q?: string;
  tag?: string;
  /** Only files older than the one with this `seq`. */
  before?: number;
  limit: number;
  offset: number;
}

/** Neither database folds case beyond ASCII in the same way, so it is done here. */
const fold = (text: string): string =>
  text.normalize("NFKC").toUpperCase().toLowerCase().replaceAll("ς", "σ").replace(/\s+/g, " ");

/** What a search looks in. Only a tag has a tab on each side. */
export function wordsOf(filename: string, description: string | null, tags: readonly string[]): string {
  return [fold(`${filename} ${description ?? ""}`), ...tags.map(fold), ""].join("\t");
}

const holds = (text: string): Expression<SqlBool> =>
  sql`words like ${`%${text.replace(/[!%_]/g, "!$&")}%`} escape '!'`;

function readableBy({ user, groups = [], isAdmin }: Actor) {
  return (where: ExpressionBuilder<Tables, "files">): Expression<SqlBool> =>
    isAdmin
      ? where.and([])
      : where.or([
          where("is_public", "=", 1),
          where.and({ owner_type: "user", owner_id: user }),
          ...groups.map((owner_id) => where.and({ owner_type: "group", owner_id })),
        ]);
}

export function findFile(database: Database, id: string, actor: Actor): Promise<FileRow | undefined> {
  return database.read((queries) =>
    queries.selectFrom("files").selectAll().where("id", "=", id).where(readableBy(actor)).executeTakeFirst(),
  );
}

/** Newest first. */
export function findFiles(database: Database, filter: FileFilter, actor: Actor): Promise<FileRow[]> {
  const { owner_type, owner_id, is_public, q = "", tag, before, limit, offset } = filter;
  return database.read((queries) => {
    let query = queries.selectFrom("files").selectAll().where(readableBy(actor));
    if (owner_type) query = query.where("owner_type", "=", owner_type);
    if (owner_id) query = query.where("owner_id", "=", owner_id);
    if (is_public !== undefined) query = query.where("is_public", "=", is_public ? 1 : 0);
    if (before) query = query.where("seq", "<", before);
    if (tag) query = query.where(holds(`\t${fold(tag)}\t`));
    for (const word of fold(q).split(" ").filter(Boolean)) query = query.where(holds(word));
    return query.orderBy("seq", "desc").limit(limit).offset(offset).execute();
  });
}
