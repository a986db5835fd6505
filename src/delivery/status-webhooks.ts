import { z } from "zod";
import { refusal } from "../providers/core/http.ts";
import { defineProvider, type ProviderType } from "../providers/core/provider.ts";
import { signedHeaders } from "../providers/core/sign.ts";

/** No configured provider can have this name. */
export const STATUS_PROVIDER = "(status webhooks)";

/** A status webhook is a delivery like any other, so it is as durable and is retried in the same way. */
export function statusWebhooks(secret: () => Promise<string>): ProviderType {
  return defineProvider({
    title: "Status webhooks",
    channels: {},
    config: z.unknown(),
    // Receivers recognise a duplicate by its webhook-id header.
    idempotentForMs: Infinity,
    create: (_config, { guardedHttp }) => ({
      addresses: ({ url }) => [String(url)],
      chat: (url) => url,
      async send(message, url, { key }) {
        const body = JSON.stringify(message);
        const response = await guardedHttp({ url, body, headers: signedHeaders(await secret(), key, body) });
        // A receiver that is being deployed may answer 404 for a while. Only 410 says to stop.
        if (!response.ok)
          throw refusal(response, { kind: response.status === 410 ? "permanent" : "retryable", message: "" });
        return {};
      },
    }),
  });
}
