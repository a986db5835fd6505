import { z } from "zod";
import { baseUrl, secret } from "../core/config.ts";
import {
  ATTACHMENT_BYTES,
  composeEmail,
  type Email,
  type EmailAddress,
  emailAddresses,
  emailChat,
  formatMailbox,
  MAIL_FEATURES,
  mailbox,
  parseMailbox,
  receivingShape,
} from "../core/email.ts";
import { ProviderError } from "../core/errors.ts";
import { base64Of } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { createInbound } from "./inbound.ts";

/** Resend lets it write only to the account's own address. */
const TRIAL_SENDER = "onboarding@resend.dev";

interface ErrorBody {
  name?: string;
  message?: string;
}

function diagnose({ status, headers, json: { name, message } }: HttpResponse<ErrorBody>): Diagnosis {
  const said = { code: name, message };
  if (name === "concurrent_idempotent_requests") return { ...said, kind: "retryable" };
  if (name === "invalid_api_key") return { ...said, outage: "credentials" };
  // A spent quota is a 429 too, but lasts for the rest of the day or month.
  if (String(name).endsWith("_quota_exceeded")) return { ...said, kind: "permanent" };
  if (status !== 429) return { ...said, refusedContent: status === 413 || name === "invalid_attachment" };
  const retryAfterMs = Number(headers["retry-after"] ?? headers["ratelimit-reset"]) * 1000;
  return { ...said, pausesProvider: true, retryAfterMs };
}

export const resend: ProviderType = defineProvider({
  title: "Resend",
  channels: { email: "html" },
  receives: { email: MAIL_FEATURES },
  config: z.strictObject({
    api_key: secret,
    from: mailbox.default(TRIAL_SENDER),
    base_url: baseUrl("https://api.resend.com"),
    webhook_secret: secret.optional(),
    // Resend receives through Amazon SES, whose headers bear this name.
    authserv_id: z.string().min(1).default("amazonses.com"),
    ...receivingShape,
  }),
  // The lowest of the default rates that Resend has published.
  rates: { provider: { per_second: 2, burst: 2 } },
  idempotentForMs: 24 * 60 * 60_000,
  setup: async () => (await import("./setup.ts")).setup,

  sampleConfig: () => ({ api_key: "test" }),
  create(settings, tools) {
    const { api_key, from, base_url, webhook_secret } = settings;
    const api = createApi<ErrorBody>(tools.http, {
      baseUrl: base_url,
      headers: { authorization: `Bearer ${api_key}` },
      diagnose,
    });
    const sender = formatMailbox(parseMailbox(from));

    return {
      addresses: emailAddresses,
      chat: emailChat,
      attachmentBytes: ATTACHMENT_BYTES,
      offersUnsubscribe: true,
      inbound: createInbound(settings, api, tools),

      async send(message: Email, address: EmailAddress, attempt) {
        const { key, files = [] } = attempt;
        const attachments = await Promise.all(
          files.map(async (file) => ({
            filename: file.filename,
            content_type: file.content_type,
            content: await base64Of(file),
          })),
        );
        const { json } = await api<{ id?: string }>("/emails", {
          headers: { "idempotency-key": key },
          json: {
            ...composeEmail(message, address, attempt, webhook_secret !== undefined),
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
