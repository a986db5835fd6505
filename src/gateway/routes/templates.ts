// Stored templates. Their requests and statuses are those of SimpleNS.

import { z } from "zod";
import { numeric } from "../../base/validation.ts";
import { templateSchema } from "../../delivery/templates/stored.ts";
import { replyWithJson } from "../http/json-stream.ts";
import { defineRoute, type Route } from "../route.ts";

const template = z.looseObject({
  template_id: z.string(),
  version: z.int(),
  name: z.string(),
  created_at: z.iso.datetime(),
  updated_at: z.iso.datetime(),
});
const filter = z.object({ package_name: z.string().optional() });
const versionQuery = z.object({ version: numeric(z.int32().min(1)).optional() });

export const templateRoutes: Route[] = [
  defineRoute({
    method: "POST",
    path: "/api/templates/create",
    summary: "Store a template",
    scope: "admin",
    body: templateSchema,
    replies: { 201: template },
    handle: async ({ patois, body }) => ({
      status: 201,
      body: await patois.templates.create(body),
    }),
  }),
  defineRoute({
    method: "GET",
    path: "/api/templates",
    summary: "List stored templates, without their content",
    scope: "read",
    query: filter,
    replies: { 200: z.array(template) },
    handle: ({ patois, query }) => replyWithJson(patois.templates.each(query)),
  }),
  defineRoute({
    method: "GET",
    path: "/api/templates/:id",
    summary: "Read a stored template, or one version of it",
    scope: "read",
    query: versionQuery,
    replies: { 200: template },
    handle: async ({ patois, params, query }) => ({
      body: await patois.templates.get(params.id, query.version),
    }),
  }),
  defineRoute({
    method: "GET",
    path: "/api/templates/:id/versions",
    summary: "Read every version of a stored template",
    scope: "read",
    replies: { 200: z.array(template) },
    handle: ({ patois, params }) => replyWithJson(patois.templates.eachVersion(params.id)),
  }),
  defineRoute({
    method: "PUT",
    path: "/api/templates/:id",
    summary: "Add a version to a stored template",
    scope: "admin",
    body: templateSchema,
    replies: { 200: template },
    guard: ({ patois, params }) => patois.templates.get(params.id),
    handle: async ({ patois, params, body }) => ({
      body: await patois.templates.update(params.id, body),
    }),
  }),
  defineRoute({
    method: "DELETE",
    path: "/api/templates/:id",
    summary: "Delete a stored template",
    scope: "admin",
    replies: { 200: z.object({ message: z.string() }) },
    async handle({ patois, params }) {
      await patois.templates.delete(params.id);
      return { body: { message: "The template was deleted." } };
    },
  }),
];
