import { z } from "zod";
import { FieldError, PatoisError } from "../../base/errors.ts";
import { parseField } from "../../base/validation.ts";
import { tooLarge } from "../../files/content.ts";
import { changesSchema, detailsSchema, type FileChanges, querySchema } from "../../files/details.ts";
import { type Files, linkSchema } from "../../files/files.ts";
import { upload } from "../../files/upload.ts";
import type { Actor } from "../../store/owners.ts";
import { actingFor, actorOf } from "../actor.ts";
import { SILENCE_MS } from "../deadline.ts";
import { FORM_BYTES, type Form, readForm } from "../form.ts";
import type { Call, Reply, Route } from "../route.ts";
import { problem } from "../shapes.ts";

const file = z.object({
  id: z.string(),
  filename: z.string(),
  original_filename: z.string(),
  content_type: z.string(),
  size_bytes: z.int(),
  sha256: z.string(),
  owner_type: z.enum(["user", "group"]),
  owner_id: z.string(),
  is_public: z.boolean(),
  description: z.string().nullable(),
  tags: z.array(z.string()),
  created_at: z.iso.datetime(),
  updated_at: z.iso.datetime(),
});
const bytes = z.string().describe("*/*");
/** Strict, or a misspelt `user_id` would leave an admin key with all its rights. */
const acting = z.strictObject(actingFor);
const form = (detailsSchema as unknown as z.ZodObject)
  .omit({ content_type: true })
  .partial()
  .extend({ file: z.file() });

/** Types that a page on this origin could load as its own code. */
const RUNNABLE = /script|^text\/css$|\/wasm$/;
/** A reader who arrives with no credentials at all. */
const PUBLIC = { user: "" };

function actorFor(call: Call): Actor {
  parseField(acting, call.query);
  return actorOf(call);
}

const filesOf = (call: Call): Files => call.patois.files.as(actorFor(call));

/** Whoever can hand a file to a recipient or an agent can get its content back. */
export function checkFilesScope({ caller }: Call, ids: readonly string[] | null | undefined): void {
  if (ids?.length && !caller.isAdmin && !caller.scopes?.includes("files"))
    throw new PatoisError("forbidden", "Sending files needs a key with the files scope too.");
}

/** Throws unless the caller could download these files, which is what sending them amounts to. */
export async function checkAttachable(call: Call, ids: readonly string[] | null | undefined): Promise<void> {
  checkFilesScope(call, ids);
  for (const id of ids ?? []) await filesOf(call).get(id);
}

/** A JSON list, or tags separated by commas. */
function tagsIn(value: string): unknown[] {
  try {
    return /^\s*\[/.test(value) ? JSON.parse(value) : value.split(",").filter((tag) => tag.trim());
  } catch {
    throw new FieldError(["tags"], "Expected a JSON list, or tags separated by commas.");
  }
}

function detailsOf({ filename = "", type, fields }: Form): object {
  const tags = fields.flatMap(([name, value]) => (name === "tags" ? tagsIn(value) : []));
  return {
    // Browsers escape these three, and nothing else.
    filename: filename.replace(/%(?:22|0A|0D)/g, decodeURIComponent),
    ...Object.fromEntries(fields.filter(([, value]) => value !== "")),
    // A part with no type reads as plain text too, so the name is the better guide.
    content_type: type === "text/plain" ? undefined : type,
    tags,
  };
}

/** RFC 6266: a plain name for old clients, and the true one for the rest. */
function dispositionOf(filename: string): string {
  const plain = filename.replace(/[^\w .()+-]/gu, "_");
  const encoded = encodeURIComponent(filename).replace(
    /['()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `attachment; filename="${plain}"; filename*=UTF-8''${encoded}`;
}

async function download({ request, response }: Call, files: Files, id: string): Promise<Reply> {
  const { file: own, content } = await files.open(id);
  response.setTimeout(SILENCE_MS);
  // The server would read it all, only to throw it away.
  if (request.method === "HEAD") content.destroy();
  return {
    type: RUNNABLE.test(own.content_type) ? "application/octet-stream" : own.content_type,
    headers: {
      "content-length": String(own.size_bytes),
      "content-disposition": dispositionOf(own.filename),
      "content-security-policy": "default-src 'none'; sandbox",
      "cache-control": "private, no-store",
      "referrer-policy": "no-referrer",
    },
    body: content,
  };
}

const oneFile = { scope: "files", query: acting, replies: { 200: file, 404: problem } } as const;

export const fileRoutes: Route[] = [
  {
    method: "POST",
    path: "/api/files",
    summary: "Store a file",
    scope: "files",
    query: acting,
    form,
    replies: { 201: file, 415: problem },
    async handle(call) {
      const [actor, { storage }] = [actorFor(call), await call.patois.engine];
      const { max_bytes } = storage.settings;
      if (Number(call.request.headers["content-length"]) > max_bytes + FORM_BYTES) throw tooLarge(max_bytes);
      const body = await readForm(call.request, max_bytes, (given) =>
        upload(storage, { content: given.content, details: () => detailsOf(given), actor }),
      );
      return { status: 201, body };
    },
  },
  {
    method: "GET",
    path: "/api/files",
    summary: "List or search the files that the caller can read, newest first",
    scope: "files",
    query: (querySchema as unknown as z.ZodObject).extend(actingFor),
    replies: { 200: z.object({ files: z.array(file) }) },
    async handle(call) {
      const given = Object.entries(call.query as object).filter(
        ([name, value]) => value !== "" && !Object.hasOwn(actingFor, name),
      );
      const files = call.patois.files.as(actorOf(call));
      return { body: { files: await files.list(Object.fromEntries(given)) } };
    },
  },
  {
    ...oneFile,
    method: "GET",
    path: "/api/files/:id",
    summary: "Show a file's metadata",
    handle: async (call) => ({ body: await filesOf(call).get(call.id) }),
  },
  {
    ...oneFile,
    method: "PATCH",
    path: "/api/files/:id",
    summary: "Change a file's name, description, tags or visibility",
    body: changesSchema,
    handle: async (call) => ({ body: await filesOf(call).update(call.id, call.body as FileChanges) }),
  },
  {
    ...oneFile,
    method: "DELETE",
    path: "/api/files/:id",
    summary: "Delete a file",
    handle: async (call) => ({ body: await filesOf(call).delete(call.id) }),
  },
  {
    ...oneFile,
    method: "GET",
    path: "/api/files/:id/content",
    summary: "Download a file",
    replies: { 200: bytes, 404: problem },
    handle: (call) => download(call, filesOf(call), call.id),
  },
  {
    ...oneFile,
    method: "POST",
    path: "/api/files/:id/links",
    summary: "Make a link from which anyone can download a file, until it expires",
    body: linkSchema,
    replies: { 201: z.object({ url: z.string(), expires_at: z.iso.datetime() }), 404: problem },
    async handle(call) {
      const { origin = `http://${call.request.headers.host}` } = (await call.patois.engine).storage;
      const options = { ...parseField(linkSchema, call.body ?? {}), origin };
      return { status: 201, body: await filesOf(call).link(call.id, options) };
    },
  },
  {
    method: "GET",
    path: "/files/:id",
    summary: "Download a file by a signed link, or a public file by its id",
    scope: "none",
    replies: { 200: bytes, 404: problem },
    async handle(call) {
      const { patois, id } = call;
      const signed = await (await patois.engine).storage.signer.read(id);
      return download(call, signed ? patois.files : patois.files.as(PUBLIC), signed ?? id);
    },
  },
];
