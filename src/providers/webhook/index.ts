import { z } from "zod";
import { FieldError } from "../../base/errors.ts";
import { secret, webUrl } from "../core/config.ts";
import { ProviderError } from "../core/errors.ts";
import { refusal } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import type { Recipient } from "../core/recipient.ts";
import { fingerprint, signedHeaders } from "../core/sign.ts";

interface Address {
  /** The recipient's own. The configured one is kept out of addresses, which are stored. */
  url?: string;
  recipient: Recipient;
}

const recipientUrl = webUrl.max(4096).regex(/^https?:\/\/[^/@]+(?:\/|$)/i);

/** A recipient's own server that cannot be reached says nothing about the others. */
function withoutOutage(error: unknown): unknown {
  return error instanceof ProviderError
    ? new ProviderError(error.kind, error.code, error.message, error.details)
    : error;
}

export const webhook: ProviderType = defineProvider({
  title: "Webhook",
  channels: "any",
  // A webhook's path is often a token.
  config: z.strictObject({ secret, url: webUrl.meta({ secret: true }).optional() }),

  create(config, { http, guardedHttp }) {
    return {
      addresses(recipient): Address[] {
        const given = recipient.url ?? "";
        if (given === "" && config.url) return [{ recipient }];
        const { data: url } = recipientUrl.safeParse(given);
        if (url) return [{ url, recipient }];
        throw new FieldError(
          ["recipient", "url"],
          given === ""
            ? "This provider has no url of its own, so it needs the recipient's."
            : "This must be an http or https URL, with no user name or password.",
        );
      },
      chat: ({ recipient }) => fingerprint(recipient.user_id ?? recipient),

      async send(message: unknown, { url: given, recipient }, { channel, key, delivery }) {
        const url = given ?? config.url;
        if (!url) throw new ProviderError("permanent", "bad-address", "The provider no longer has a url.");
        const { id, request_id, part, parts } = delivery;
        const body = JSON.stringify({ id, request_id, channel, part, parts, recipient, message });
        const response = await (given ? guardedHttp : http)({
          url,
          headers: signedHeaders(config.secret, key, body),
          body,
        }).catch((error: unknown) => {
          throw url === config.url ? error : withoutOutage(error);
        });
        // An error page is not quoted, since it may repeat the path.
        if (!response.ok)
          throw refusal(response, {
            message: `${new URL(url).host} answered ${response.status}.`,
            // One recipient's own server says nothing about the others.
            ...(url !== config.url && { outage: undefined }),
          });
        return {};
      },
    };
  },
});
