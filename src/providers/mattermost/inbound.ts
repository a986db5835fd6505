import { toDownload } from "../core/download.ts";
import type { Inbound } from "../core/inbound.ts";
import { contextLookups, createUserLookup } from "./context.ts";
import type { Server } from "./server.ts";
import { listen } from "./socket.ts";
import { readWebhook, type WebhookTokens } from "./webhook.ts";

export function mattermostInbound(server: Server, tokens: WebhookTokens): Inbound {
  const { api } = server;
  const findUser = createUserLookup(server);
  return {
    missing: tokens.webhook_token || tokens.command_token ? undefined : "webhook_token",
    webhook: (request) => readWebhook(server, tokens, request),
    listen: (options) => listen({ server, findUser, options }),
    async download({ ref }, signal) {
      const path = `/files/${encodeURIComponent(ref)}`;
      const { json: info } = await api<{ name?: string; mime_type?: string }>(`${path}/info`, { signal });
      const file = await api(path, { isDownload: true, signal });
      return { filename: info.name, content_type: info.mime_type, ...toDownload(file) };
    },
    ...contextLookups(server, findUser),
  };
}
