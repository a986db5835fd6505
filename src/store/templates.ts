// Stored templates. An edit adds a version, and none is ever removed, since deliveries and conversations name them.

import type { Database } from "./database.ts";
import { loadInGroups, selectSizes } from "./large-rows.ts";
import type { TemplateRow } from "./schema.ts";

type TemplateKey = { template_id: string; version?: number } | { name: string };

/** A version that is named is found even after its template was deleted. */
export function findTemplates(database: Database, key: TemplateKey): Promise<TemplateRow[]> {
  const { version, ...rest }: { version?: number } =
    "template_id" in key ? key : { ...key, version: undefined };
  return database.read((queries) =>
    queries
      .selectFrom("templates")
      .selectAll()
      .where((where) => where.and(version === undefined ? { ...rest, is_current: 1 } : { ...rest, version }))
      .orderBy("created_at")
      .execute(),
  );
}

/** The newest version of each template, oldest template first. */
export async function* allTemplates(database: Database): AsyncGenerator<TemplateRow[]> {
  const keys = await database.read((queries) =>
    selectSizes(
      "templates",
      queries.selectFrom("templates").where("is_current", "=", 1).orderBy("created_at"),
    ),
  );
  yield* loadInGroups(database, "templates", keys);
}

export async function* findVersions(database: Database, id: string): AsyncGenerator<TemplateRow[]> {
  const keys = await database.read((queries) =>
    selectSizes(
      "templates",
      queries.selectFrom("templates").where("template_id", "=", id).orderBy("version"),
    ),
  );
  yield* loadInGroups(database, "templates", keys);
}

/** Adds a version. Returns nothing if `isNew` and the template exists, or if not `isNew` and it does not. */
export function addVersion(
  database: Database,
  { template_id, name, definition }: Pick<TemplateRow, "template_id" | "name" | "definition">,
  isNew: boolean,
): Promise<TemplateRow | undefined> {
  return database.write(async (queries) => {
    await database.lock(queries, [`template ${template_id}`]);
    const last = await queries
      .selectFrom("templates")
      .selectAll()
      .where("template_id", "=", template_id)
      .orderBy("version", "desc")
      .executeTakeFirst();
    if (isNew === (last?.is_current === 1)) return undefined;
    const now = Date.now();
    const times = { created_at: isNew || !last ? now : last.created_at, updated_at: now };
    const row = { template_id, version: (last?.version ?? 0) + 1, name, is_current: 1, ...times, definition };
    await queries
      .updateTable("templates")
      .set({ is_current: 0 })
      .where("template_id", "=", template_id)
      .execute();
    await queries.insertInto("templates").values(row).execute();
    return row;
  });
}

/** Marks a template as deleted. Resolves with false if there was none. */
export async function retireTemplate(database: Database, id: string): Promise<boolean> {
  const { numUpdatedRows } = await database.write(async (queries) => {
    await database.lock(queries, [`template ${id}`]);
    return queries
      .updateTable("templates")
      .set({ is_current: 0 })
      .where("template_id", "=", id)
      .where("is_current", "=", 1)
      .executeTakeFirstOrThrow();
  });
  return numUpdatedRows > 0;
}
