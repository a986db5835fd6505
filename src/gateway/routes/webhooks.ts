import { z } from "zod";
import type { WebhookRequest } from "../../providers/core/inbound.ts";
import { abortOnLeave, watchSending } from "../http/streams.ts";
import { publicBaseOf } from "../http/target.ts";
import { type Call, defineRoute, type Route, rawBytes } from "../route.ts";
import { problem } from "../shapes.ts";

/** The request as the platform sent it, which is what its signature covers. */
export function webhookRequestOf({ request, target, backend }: Call, body: Buffer): WebhookRequest {
  const base = publicBaseOf(request.headers, target, backend.settings.public_url);
  return {
    method: request.method === "POST" ? "POST" : "GET",
    url: base + target.path + target.url.search,
    headers: Object.fromEntries(request.headers),
    body,
  };
}

function webhook(method: "GET" | "POST", path: string, summary: string): Route {
  return defineRoute({
    method,
    path,
    summary,
    scope: "none",
    params: z.object({ id: z.string() }),
    body: method === "POST" ? rawBytes : undefined,
    replies: { 200: z.string(), 404: problem },
    async handle(call) {
      const { agents, params, request, body = Buffer.alloc(0) } = call;
      const { signal } = abortOnLeave(request);
      const { confirm, ...result } = await agents.receive(params.id, webhookRequestOf(call, body), signal);
      if (!confirm) return result;
      // The reply carries the agent's answer. Unless that is confirmed, the outbox sends it as a possible duplicate.
      const { reply, wasSent } = watchSending(result, request);
      call.waitUntil(wasSent.then((isSent) => (isSent ? confirm() : undefined)));
      return reply;
    },
  });
}

export const webhookRoutes: Route[] = [
  webhook("POST", "/api/v1/webhooks/:id", "Take a platform's signed events, for a channel or provider"),
  webhook("GET", "/api/v1/webhooks/:id", "Answer Meta's handshake"),
  webhook("POST", "/api/v1/webhooks/channels/:id/messages", "The same, at the address that Teams bots use"),
];
