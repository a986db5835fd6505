import { z } from "zod";
import { baseUrl, secret } from "../core/config.ts";
import {
  ATTACHMENT_BYTES,
  contentOf,
  type Email,
  emailAddresses,
  emailChat,
  formatMailbox,
  type Mailbox,
  mailbox,
  parseMailbox,
} from "../core/email.ts";
import { ProviderError } from "../core/errors.ts";
import { base64Of } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";

/** Resend lets it write only to the account's own address. */
const TRIAL_SENDER = "onboarding@resend.dev";

function diagnose({ status, headers, json: { name, message } }: HttpResponse): Diagnosis {
  const said = { code: name, message };
  if (name === "concurrent_idempotent_requests") return { ...said, kind: "retryable" };
  if (name === "invalid_api_key") return { ...said, outage: "credentials" };
  // A spent quota is a 429 too, but lasts for the rest of the day or month.
  if (/_quota_exceeded$/.test(name)) return { ...said, kind: "permanent" };
  if (status !== 429) return { ...said, refusedContent: status === 413 || name === "invalid_attachment" };
  const retryAfterMs = Number(headers["retry-after"] ?? headers["ratelimit-reset"]) * 1000;
  return { ...said, pausesProvider: true, retryAfterMs };
}

export const resend: ProviderType = defineProvider({
  title: "Resend",
  channels: { email: "html" },
  config: z.strictObject({
    api_key: secret,
    from: mailbox.default(TRIAL_SENDER),
    base_url: baseUrl("https://api.resend.com"),
  }),
  // The lowest of the default rates that Resend has published.
  rates: { provider: { per_second: 2, burst: 2 } },
  idempotentForMs: 24 * 60 * 60_000,

  create({ api_key, from, base_url }, { http }) {
    const api = createApi(http, {
      baseUrl: base_url,
      headers: { authorization: `Bearer ${api_key}` },
      diagnose,
    });
    const sender = formatMailbox(parseMailbox(from));

    return {
      addresses: emailAddresses,
      chat: emailChat,
      attachmentBytes: ATTACHMENT_BYTES,

      async send(message: Email, address: Mailbox, { key, files = [] }) {
        const attachments = await Promise.all(
          files.map(async (file) => ({
            filename: file.filename,
            content_type: file.content_type,
            content: await base64Of(file),
          })),
        );
        const { json } = await api("/emails", {
          headers: { "idempotency-key": key },
          json: {
            ...contentOf(message),
            from: sender,
            to: [formatMailbox(address)],
            ...(files.length > 0 && { attachments }),
          },
        });
        return { id: json.id };
      },
      async check() {
        await api("/domains").catch((error) => {
          // A key that may only send is refused here, in words that show it to be a good one.
          if (!(error instanceof ProviderError && error.code === "restricted_api_key")) throw error;
        });
      },
    };
  },
});
