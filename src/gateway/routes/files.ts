import { z } from "zod";
import { FieldError } from "../../base/errors.ts";
import { tooLarge } from "../../files/content.ts";
import { changesSchema, queryShape, uploadShape } from "../../files/details.ts";
import { type Files, linkSchema } from "../../files/files.ts";
import { type ActingFor, actingFor, actingQuery, actorOf } from "../actor.ts";
import { type Form, MAX_FIELDS_BYTES, readForm } from "../http/form.ts";
import type { Reply } from "../http/reply.ts";
import { streamFile } from "../http/streams.ts";
import { hostOf } from "../http/target.ts";
import { type Call, defineRoute, orEmpty, type ParsedCall, type Route } from "../route.ts";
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
const form = z.strictObject(uploadShape).partial().extend({ file: z.file() });

/** A search form sends its blank fields too. A blank `user_id` is kept and so refused, or a key would keep its rights. */
function withoutBlankFilters(query: Record<string, unknown>): object {
  const entries = Object.entries(query);
  return Object.fromEntries(
    entries.filter(([name, value]) => value !== "" || Object.hasOwn(actingFor, name)),
  );
}

const listing = z.preprocess(withoutBlankFilters, z.strictObject({ ...queryShape, ...actingFor }));

/** Types that a page on this origin could load as its own code. */
const RUNNABLE = /script|^text\/css$|\/wasm$/;
/** A reader who arrives with no credentials at all. */
const PUBLIC = { user: "" };

const filesOf = ({ patois, caller, query }: ParsedCall<unknown, ActingFor, unknown>): Files =>
  patois.files.as(actorOf(caller, query));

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

async function download({ request }: Call, files: Files, id: string): Promise<Reply> {
  const { file: stored, content } = await files.open(id);
  const isHead = request.method === "HEAD";
  if (isHead) content.destroy();
  return {
    type: RUNNABLE.test(stored.content_type) ? "application/octet-stream" : stored.content_type,
    headers: {
      "content-length": String(stored.size_bytes),
      "content-disposition": dispositionOf(stored.filename),
      "content-security-policy": "default-src 'none'; sandbox",
      "cache-control": "private, no-store",
      "referrer-policy": "no-referrer",
    },
    body: isHead ? undefined : streamFile(content, request),
  };
}

const oneFile = { scope: "files", query: actingQuery, replies: { 200: file, 404: problem } } as const;

export const fileRoutes: Route[] = [
  defineRoute({
    method: "POST",
    path: "/api/files",
    summary: "Store a file",
    scope: "files",
    query: actingQuery,
    form,
    replies: { 201: file, 415: problem },
    async handle({ backend, caller, request, query }) {
      const actor = actorOf(caller, query);
      const { maxFileBytes } = backend;
      if (Number(request.headers.get("content-length")) > maxFileBytes + MAX_FIELDS_BYTES)
        throw tooLarge(maxFileBytes);
      const body = await readForm(request, maxFileBytes, (given) =>
        backend.upload({ content: given.content, details: () => detailsOf(given), actor }),
      );
      return { status: 201, body };
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/files",
    summary: "List or search the files that the caller can read, newest first",
    scope: "files",
    query: listing,
    replies: { 200: z.object({ files: z.array(file) }) },
    async handle(call) {
      const { user_id: _user, groups: _groups, ...filter } = call.query;
      return { body: { files: await filesOf(call).list(filter) } };
    },
  }),
  defineRoute({
    ...oneFile,
    method: "GET",
    path: "/api/files/:id",
    summary: "Show a file's metadata",
    handle: async (call) => ({ body: await filesOf(call).get(call.params.id) }),
  }),
  defineRoute({
    ...oneFile,
    method: "PATCH",
    path: "/api/files/:id",
    summary: "Change a file's name, description, tags or visibility",
    body: changesSchema,
    handle: async (call) => ({ body: await filesOf(call).update(call.params.id, call.body) }),
  }),
  defineRoute({
    ...oneFile,
    method: "DELETE",
    path: "/api/files/:id",
    summary: "Delete a file",
    handle: async (call) => ({ body: await filesOf(call).delete(call.params.id) }),
  }),
  defineRoute({
    ...oneFile,
    method: "GET",
    path: "/api/files/:id/content",
    summary: "Download a file",
    replies: { 200: bytes, 404: problem },
    handle: (call) => download(call, filesOf(call), call.params.id),
  }),
  defineRoute({
    ...oneFile,
    method: "POST",
    path: "/api/files/:id/links",
    summary: "Make a link from which anyone can download a file, until it expires",
    body: orEmpty(linkSchema),
    replies: { 201: z.object({ url: z.string(), expires_at: z.iso.datetime() }), 404: problem },
    async handle(call) {
      const { request, target, backend } = call;
      const calledAt = `${target.url.protocol}//${hostOf(request.headers, target)}${target.basePath}`;
      const options = { ...call.body, origin: backend.settings.public_url ?? calledAt };
      return { status: 201, body: await filesOf(call).link(call.params.id, options) };
    },
  }),
  defineRoute({
    method: "GET",
    path: "/files/:id",
    summary: "Download a file by a signed link, or a public file by its id",
    scope: "none",
    replies: { 200: bytes, 404: problem },
    async handle(call) {
      const { patois, backend, params } = call;
      const linkedId = await backend.readFileLink(params.id);
      if (linkedId) return download(call, patois.files, linkedId);
      return download(call, patois.files.as(PUBLIC), params.id);
    },
  }),
];
