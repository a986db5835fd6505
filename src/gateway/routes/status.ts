import { z } from "zod";
import { statsQuery } from "../../delivery/stats.ts";
import { defineRoute, type Route } from "../route.ts";
import { provider } from "../shapes.ts";

const health = z.object({ status: z.enum(["healthy", "unhealthy"]) });

export const statusRoutes: Route[] = [
  defineRoute({
    method: "GET",
    path: "/health",
    summary: "Say whether the database answers",
    scope: "none",
    replies: { 200: health, 503: health },
    handle: async ({ backend }) =>
      (await backend.isStoreUp())
        ? { body: { status: "healthy" } }
        : { status: 503, body: { status: "unhealthy" } },
  }),
  defineRoute({
    method: "GET",
    path: "/api/stats",
    summary: "Count what was sent and what failed over time, and say how each provider is doing",
    scope: "read",
    query: statsQuery,
    replies: {
      200: z.object({
        buckets: z.array(z.looseObject({})),
        providers: z.array(z.looseObject({})),
        is_trial: z.boolean(),
      }),
    },
    handle: async ({ backend, query }) => ({ body: await backend.stats(query.hours) }),
  }),
  defineRoute({
    method: "GET",
    path: "/api/checks",
    summary: "Try the database and each provider's credentials, sending nothing",
    scope: "read",
    replies: {
      200: z.object({
        checks: z.array(z.object({ name: z.string(), status: z.string(), detail: z.string().optional() })),
      }),
    },
    handle: async ({ patois }) => ({ body: { checks: await patois.check() } }),
  }),
  defineRoute({
    method: "GET",
    path: "/api/plugins",
    summary: "List the providers, and the order in which each channel tries them",
    scope: "read",
    replies: {
      200: z.object({
        providers: z.array(provider),
        channels: z.record(z.string(), z.object({ default: z.string(), providers: z.array(z.string()) })),
      }),
    },
    async handle({ patois, backend }) {
      const channels = [...backend.routing()].map(([channel, providers]) => [
        channel,
        { default: providers[0], providers },
      ]);
      return { body: { providers: await patois.providers(), channels: Object.fromEntries(channels) } };
    },
  }),
];
