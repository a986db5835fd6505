import { randomUUID } from "node:crypto";
import { z } from "zod";
import { describe, FieldError, PatoisError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import { iso } from "../../base/time.ts";
import { checkDepth, name, parseField } from "../../base/validation.ts";
import { mapRows, toArray } from "../../offload/pace.ts";
import { inSteps } from "../../offload/steps.ts";
import type { Database } from "../../store/database.ts";
import type { TemplateRow } from "../../store/schema.ts";
import {
  addVersion,
  allTemplates,
  findTemplates,
  findVersions,
  retireTemplate,
} from "../../store/templates.ts";
import { checkContent } from "../compose.ts";
import type { Connection, Connections } from "../connections.ts";
import type { Content } from "../request.ts";
import { checkDeclared, type Declared, declaredSchema } from "./definitions.ts";

const TEMPLATE_TYPES = ["notification_email", "notification_sms", "llm_prompt"] as const;

/**
 * A template to store with `patois.templates.create`.
 * @example { name: "shipped", content: "Order {{ id }} has shipped.", template_type: "notification_sms" }
 */
export interface TemplateInput {
  /** Defaults to a new UUID. */
  template_id?: string;
  name: string;
  description?: string;
  /** A request's content with `{{name}}` in it, or a string of Jinja. */
  content: Content | string;
  /** For content that is an object: the name, type or package of the provider that it is for. */
  package?: string;
  /** For Jinja. A notification's type keeps it to that channel. */
  template_type?: (typeof TEMPLATE_TYPES)[number];
  /** Each is a name, or a definition that is enforced wherever the template is used. */
  variables?: Declared[];
  /**
   * For Jinja, `subject` is a template too, and `format: "html"` makes an email's content HTML. A prompt may have
   * `default_model`, `default_temperature` and `default_max_tokens`.
   */
  metadata?: Record<string, unknown>;
}

export interface StoredTemplate extends TemplateInput {
  template_id: string;
  version: number;
  created_at: string;
  updated_at: string;
}

const MAX_BYTES = 512 * 1024;
/** `${name}`, `{ name }` and `{{ name }}`. In `${{name}}`, the dollar is a price's. */
const PLACEHOLDER_FORMS = /\{\{\s*([\p{L}_][\p{L}\w.-]*)\s*\}\}|\$?\{\s*([\p{L}_][\p{L}\w.-]*)\s*\}/gu;

const fields = z.record(z.string(), z.unknown());

export const templateSchema: z.ZodType<TemplateInput> = z.object({
  template_id: name.optional(),
  name,
  description: z.string().max(2000).optional(),
  content: z.union([z.string().min(1), fields], { error: "Expected an object, or a string of Jinja" }),
  package: name.optional(),
  template_type: z.enum(TEMPLATE_TYPES).optional(),
  variables: declaredSchema.optional(),
  metadata: z
    .looseObject({
      subject: z.string().optional(),
      format: z.enum(["text", "html"]).optional(),
      default_model: name.optional(),
      default_temperature: z.number().min(0).max(2).optional(),
      default_max_tokens: z.int().min(1).optional(),
    })
    .optional(),
});

function normalizePlaceholders(value: unknown): unknown {
  if (typeof value === "string") return value.replace(PLACEHOLDER_FORMS, "{{$1$2}}");
  if (Array.isArray(value)) return value.map(normalizePlaceholders);
  return isRecord(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, normalizePlaceholders(item)]))
    : value;
}

/** Finds a configured provider by its name, or else by its type. */
export function providerOf(nameOrType: string | undefined, { configured }: Connections): Connection {
  const found =
    configured.find(({ name }) => name === nameOrType) ??
    configured.find(({ typeName }) => typeName === nameOrType);
  if (found) return found;
  const known = [...new Set(configured.flatMap(({ name, typeName }) => [name, typeName]))];
  throw new FieldError(["package"], `Expected one of the configured providers: ${known.join(", ")}.`);
}

function toTemplate({
  template_id,
  version,
  definition,
  created_at,
  updated_at,
}: TemplateRow): StoredTemplate {
  return {
    template_id,
    version,
    ...JSON.parse(definition),
    created_at: iso(created_at),
    updated_at: iso(updated_at),
  };
}

function notFound(id: string): never {
  throw new PatoisError("not-found", `There is no template ${describe(id)}.`);
}

const isName = (text: string): boolean => name.safeParse(text).success;

interface StoredTemplateDeps {
  database: Database;
  connections: Connections;
}

/** Templates that are kept in the database, and changed while the gateway runs. */
export class StoredTemplates {
  private readonly open: () => Promise<StoredTemplateDeps>;

  constructor(open: () => Promise<StoredTemplateDeps>) {
    this.open = open;
  }

  async create(input: TemplateInput): Promise<StoredTemplate> {
    const saved = await this.save(input, undefined);
    if (saved) return saved;
    throw new FieldError(["template_id"], "There is already a template with this id.");
  }

  /** Adds a version, which replaces the last one entirely. */
  async update(id: string, input: TemplateInput): Promise<StoredTemplate> {
    await this.get(id);
    return (await this.save(input, id)) ?? notFound(id);
  }

  /** The newest version, unless one is named. */
  async get(id: string, version?: number): Promise<StoredTemplate> {
    const [row] = isName(id)
      ? await findTemplates((await this.open()).database, { template_id: id, version })
      : [];
    return row ? toTemplate(row) : notFound(id);
  }

  async named(templateName: string): Promise<StoredTemplate> {
    const [row, ...others] = isName(templateName)
      ? await findTemplates((await this.open()).database, { name: templateName })
      : [];
    if (others.length === 0) return row ? toTemplate(row) : notFound(templateName);
    throw new PatoisError(
      "conflict",
      `${others.length + 1} templates are named ${describe(templateName)}. Use the id of one.`,
    );
  }

  /** Oldest first, without their content. */
  list(filter: { package_name?: string } = {}): Promise<Omit<StoredTemplate, "content">[]> {
    return toArray(this.each(filter));
  }

  /** @internal `list`, read as it is needed. */
  async *each({ package_name }: { package_name?: string }): AsyncGenerator<Omit<StoredTemplate, "content">> {
    for await (const { content: _, ...rest } of mapRows(
      allTemplates((await this.open()).database),
      toTemplate,
    ))
      if (!package_name || rest.package === package_name) yield rest;
  }

  versions(id: string): Promise<StoredTemplate[]> {
    return toArray(this.eachVersion(id));
  }

  /** @internal `versions`, read as they are needed. */
  async *eachVersion(id: string): AsyncGenerator<StoredTemplate> {
    // Every template has a first version, even after it is deleted, so this throws only for an unknown id.
    await this.get(id, 1);
    yield* mapRows(findVersions((await this.open()).database, id), toTemplate);
  }

  /** Deletes a template. Its versions can still be read by number. */
  async delete(id: string): Promise<void> {
    if (!isName(id) || !(await retireTemplate((await this.open()).database, id))) notFound(id);
  }

  private async save(input: unknown, id: string | undefined): Promise<StoredTemplate | undefined> {
    const { database, connections } = await this.open();
    const { template_id = id ?? randomUUID(), ...template } = parseField(templateSchema, input);
    if (id !== undefined && template_id !== id)
      throw new FieldError(["template_id"], "It cannot be changed.");
    for (const [field, value] of Object.entries(template)) checkDepth(value, field);
    if (JSON.stringify(template).length > MAX_BYTES)
      throw new PatoisError("input-too-large", `A template can hold at most ${MAX_BYTES} characters.`);
    await checkDeclared(template.variables);
    if (template.template_type === "llm_prompt" && typeof template.content !== "string")
      throw new FieldError(["content"], "A prompt is a string of Jinja.");
    if (typeof template.content === "string") {
      const { checkTemplateText } = await import("./jinja-task.ts");
      await checkTemplateText(template.content, ["content"]);
      await checkTemplateText(String(template.metadata?.subject ?? ""), ["metadata", "subject"]);
    } else {
      const content = normalizePlaceholders(template.content) as Content;
      await inSteps(() => checkContent(content, providerOf(template.package, connections)));
      template.content = content;
    }
    const row = await addVersion(
      database,
      { template_id, name: template.name, definition: JSON.stringify(template) },
      id === undefined,
    );
    return row && toTemplate(row);
  }
}
