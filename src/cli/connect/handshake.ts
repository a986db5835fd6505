// Some platforms call a webhook as it is registered, and refuse it unless it answers. The gateway cannot be running
// with secrets that were only just saved, so `connect` answers in its place for that moment.
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import { PatoisError } from "../../base/errors.ts";
import type { Inbound, WebhookReply } from "../../providers/core/inbound.ts";

interface HandshakeOptions {
  inbound: Inbound;
  host: string;
  port: number;
  webhookUrl: string;
}

const MAX_BODY_BYTES = 64 * 1024;

/** There is no reply to anything but a handshake. Nothing is stored here, so the platform must send the rest again. */
async function replyTo(
  request: IncomingMessage,
  options: HandshakeOptions,
): Promise<WebhookReply | undefined> {
  const { method = "GET", headers } = request;
  if (headers["transfer-encoding"] || Number(headers["content-length"]) > MAX_BODY_BYTES) return undefined;
  const url = options.webhookUrl + new URL(request.url ?? "", options.webhookUrl).search;
  const body = Buffer.concat(await request.toArray());
  const received = await options.inbound.webhook?.({ method, url, headers, body });
  const isHandshake = received?.events.every(({ type }) => type === "ignored");
  return isHandshake ? received?.acknowledge?.(false) : undefined;
}

/** Runs work while answering on the gateway's port. If the port is taken, the gateway is left to answer. */
export async function answeringHandshakes<Result>(
  options: HandshakeOptions,
  work: () => Promise<Result>,
): Promise<Result> {
  const server = createServer(async (request, response) => {
    try {
      const reply = await replyTo(request, options);
      if (!reply) {
        response.writeHead(503).end();
        return;
      }
      response.writeHead(200, { "content-type": reply.type ?? "application/json" });
      response.end(reply.type ? String(reply.body) : JSON.stringify(reply.body));
    } catch (error) {
      // Discord also sends a wrong signature, and expects this status.
      response.writeHead(error instanceof PatoisError && error.code === "unauthorized" ? 401 : 400).end();
    }
  });
  await once(server.listen(options.port, options.host), "listening").catch(() => {});
  try {
    return await work();
  } finally {
    server.close().closeAllConnections();
  }
}
