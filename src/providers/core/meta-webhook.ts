import { createHmac } from "node:crypto";
import type { Json } from "./http.ts";
import { type Inbound, type InboundEvent, jsonOf, listOf, missingOf, unauthorized } from "./inbound.ts";
import { constantTimeEqual } from "./sign.ts";

export interface MetaSecrets {
  app_secret?: string;
  verify_token?: string;
}

/** The handshake and signature that WhatsApp and Instagram share. */
export function metaWebhook(
  { app_secret, verify_token }: MetaSecrets,
  read: (entry: Json) => InboundEvent[],
): Inbound {
  return {
    missing: missingOf({ app_secret, verify_token }),
    webhook({ method, url, headers, body }) {
      if (method === "GET") {
        const query = new URL(url).searchParams;
        if (
          query.get("hub.mode") !== "subscribe" ||
          !constantTimeEqual(query.get("hub.verify_token"), verify_token)
        )
          throw unauthorized("The verify token does not match.");
        return {
          events: [],
          acknowledge: () => ({ type: "text/plain", body: query.get("hub.challenge") ?? "" }),
        };
      }
      const expected = app_secret && `sha256=${createHmac("sha256", app_secret).update(body).digest("hex")}`;
      if (!constantTimeEqual(headers["x-hub-signature-256"], expected))
        throw unauthorized("The signature does not match.");
      return { events: listOf(jsonOf(body).entry).flatMap(read) };
    },
  };
}
