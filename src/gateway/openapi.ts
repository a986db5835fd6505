import { z } from "zod";
import manifest from "../../package.json" with { type: "json" };
import { memoizeAsync } from "../base/memoize.ts";
import { createPace } from "../offload/pace.ts";
import { type Route, rawBytes } from "./route.ts";
import { problem } from "./shapes.ts";

const PATH_PARAM = /:(\w+)/g;

const MEANINGS: Record<string, string> = {
  200: "Done.",
  201: "Created.",
  202: "Stored, and on its way.",
  204: "There is nothing to send.",
  404: "There is no such thing.",
  409: "It has been done already, or can no longer be.",
  415: "The type is not allowed, or is not what the content is.",
  502: "The model failed or refused.",
  503: "The database cannot be used.",
  default: "400 invalid, 401 no valid key, 403 wrong scope, 413 too large, 429 too many, 503 no database.",
};

function jsonSchema(type: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema: _, ...schema } = z.toJSONSchema(type, { io: "input", unrepresentable: "any" });
  return schema;
}

function contentOf(type: z.ZodType): object {
  if (type === rawBytes) return { "*/*": {} };
  const mediaType = type instanceof z.ZodString ? (type.description ?? "text/plain") : "application/json";
  return { [mediaType]: { schema: jsonSchema(type) } };
}

function operationOf({ path, summary, scope, query, body, form, replies, errors }: Route): object {
  const inPath = [...path.matchAll(PATH_PARAM)].map(([, name]) => name);
  const inQuery = Object.entries((query && jsonSchema(query).properties) ?? {});
  const content = form ? { "multipart/form-data": { schema: jsonSchema(form) } } : body && contentOf(body);
  const responses = Object.entries({ ...replies, default: errors?.schema ?? problem }).map(
    ([status, type]) => [
      status,
      { description: MEANINGS[status], content: status === "204" ? undefined : contentOf(type) },
    ],
  );
  return {
    summary,
    security: scope === "none" ? [] : [{ key: [scope] }],
    parameters: [
      ...inPath.map((name) => ({ name, in: "path", required: true, schema: { type: "string" } })),
      ...inQuery.map(([name, schema]) => ({ name, in: "query", schema })),
    ],
    requestBody: content && { required: true, content },
    responses: Object.fromEntries(responses),
  };
}

export function openApiRoute(routes: readonly Route[]): Route {
  const describeAll = memoizeAsync(async (): Promise<object> => {
    const pace = createPace();
    const paths: Record<string, object> = {};
    for (const route of routes) {
      const path = route.path.replace(PATH_PARAM, "{$1}");
      paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route) };
      await pace();
    }
    return {
      openapi: "3.1.0",
      info: { title: "Patois", version: manifest.version },
      components: { securitySchemes: { key: { type: "http", scheme: "bearer" } } },
      paths,
    };
  });

  return {
    method: "GET",
    path: "/openapi.json",
    summary: "Describe this API",
    scope: "none",
    replies: { 200: z.looseObject({}) },
    handle: async () => ({ body: await describeAll() }),
  };
}
