import { z } from "zod";
import { parseField } from "../../base/validation.ts";
import { statsOf, statsQuery } from "../../delivery/stats.ts";
import { isStoreUp } from "../../runtime/health.ts";
import type { Route } from "../route.ts";
import { provider } from "../shapes.ts";

const health = z.object({ status: z.enum(["healthy", "unhealthy"]) });

export const statusRoutes: Route[] = [
  {
    method: "GET",
    path: "/health",
    summary: "Say whether the database answers",
    scope: "none",
    replies: { 200: health, 503: health },
    handle: async ({ patois }) =>
      (await isStoreUp(await patois.engine))
        ? { body: { status: "healthy" } }
        : { status: 503, body: { status: "unhealthy" } },
  },
  {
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
    handle: async ({ patois, query }) => ({
      body: await statsOf(await patois.engine, parseField(statsQuery, query).hours),
    }),
  },
  {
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
  },
  {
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
    async handle({ patois }) {
      const { connections } = await patois.engine;
      const channels = [...connections.routing].map(([channel, route]) => [
        channel,
        { default: route[0]?.name, providers: route.map(({ name }) => name) },
      ]);
      return { body: { providers: await patois.providers(), channels: Object.fromEntries(channels) } };
    },
  },
];
