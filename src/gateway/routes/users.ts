import { z } from "zod";
import { addressesSchema } from "../../runtime/users.ts";
import { replyWithJson } from "../http/json-stream.ts";
import { defineRoute, type Route } from "../route.ts";

const lists = ["conversations", "groups", "events", "deliveries", "files", "opt_outs"];
const counts = ["conversations", "group_messages", "events", "deliveries", "files"];

export const userRoutes: Route[] = [
  defineRoute({
    method: "GET",
    path: "/api/users/:id/export",
    summary: "Export everything about one user",
    scope: "admin",
    query: addressesSchema,
    replies: {
      200: z.object({
        user_id: z.string(),
        exported_at: z.iso.datetime(),
        quotes: z
          .array(z.object({ conversation: z.string(), text: z.string() }))
          .describe("Their words as other people have quoted or forwarded them."),
        aliases: z.array(z.string()).describe("The other ids that a chat app has for them."),
        ...Object.fromEntries(lists.map((name) => [name, z.array(z.looseObject({}))])),
      }),
    },
    handle: async ({ agents, params, query }) => ({
      headers: { "cache-control": "no-store" },
      ...(await replyWithJson(await agents.users.exportLazily(params.id, query))),
    }),
  }),
  defineRoute({
    method: "DELETE",
    path: "/api/users/:id",
    summary: "Erase everything about one user but their opt-outs",
    scope: "admin",
    query: addressesSchema,
    replies: { 200: z.object(Object.fromEntries(counts.map((name) => [name, z.int()]))) },
    handle: async ({ agents, params, query }) => ({ body: await agents.users.erase(params.id, query) }),
  }),
];
