import { z } from "zod";
import { name, parseField } from "../../base/validation.ts";
import { SCOPES } from "../../store/keys.ts";
import type { Route } from "../route.ts";
import { apiKey, problem } from "../shapes.ts";

const wanted = z.strictObject({ name, scopes: z.array(z.enum(SCOPES)).min(1) });

export const keyRoutes: Route[] = [
  {
    method: "GET",
    path: "/api/keys",
    summary: "List API keys",
    scope: "admin",
    replies: { 200: z.object({ keys: z.array(apiKey) }) },
    handle: async ({ keys }) => ({ body: { keys: await keys.list() } }),
  },
  {
    method: "POST",
    path: "/api/keys",
    summary: "Make an API key, which is shown this once",
    scope: "admin",
    body: wanted,
    replies: { 201: apiKey.extend({ key: z.string() }) },
    async handle({ keys, body }) {
      const given = parseField(wanted, body);
      return { status: 201, body: await keys.create(given.name, given.scopes) };
    },
  },
  {
    method: "DELETE",
    path: "/api/keys/:id",
    summary: "Revoke an API key",
    scope: "admin",
    replies: { 200: apiKey, 404: problem },
    handle: async ({ keys, id }) => ({ body: await keys.revoke(parseField(name, id, ["id"])) }),
  },
];
