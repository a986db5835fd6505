import type { IncomingMessage } from "node:http";
import { z } from "zod";
import { type Route, whileConnected } from "../route.ts";
import { problem } from "../shapes.ts";

/** A forged header here can only make a signature fail. */
export function originOf({ headers }: IncomingMessage): string {
  const first = (name: string): string | undefined => headers[name]?.toString().split(",")[0]?.trim();
  const origin = `${first("x-forwarded-proto") ?? "http"}://${first("x-forwarded-host") ?? headers.host}`;
  return URL.canParse(origin) ? origin : "http://localhost";
}

function webhook(method: "GET" | "POST", path: string, summary: string): Route {
  return {
    method,
    path,
    summary,
    scope: "none",
    body: method === "POST" ? "bytes" : undefined,
    replies: { 200: z.string(), 404: problem },
    async handle({ patois, agents, id, body, request, response }) {
      const { public_url = originOf(request) } = (await patois.engine).config.server;
      const received = {
        method,
        url: public_url + request.url,
        headers: request.headers,
        body: (body as Buffer) ?? Buffer.alloc(0),
      };
      const { confirm, ...reply } = await agents.receive(id, received, whileConnected(response));
      // If that fails, the outbox sends the answer again, marked as a possible duplicate.
      response.on("finish", () => confirm?.().catch(() => {}));
      return reply;
    },
  };
}

export const webhookRoutes: Route[] = [
  webhook("POST", "/api/v1/webhooks/:id", "Take a platform's signed events, for a channel or provider"),
  webhook("GET", "/api/v1/webhooks/:id", "Answer Meta's handshake"),
  webhook("POST", "/api/v1/webhooks/channels/:id/messages", "The same, at the address that Teams bots use"),
];
