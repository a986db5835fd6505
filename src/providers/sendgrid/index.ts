import { z } from "zod";
import { baseUrl, secret } from "../core/config.ts";
import {
  ATTACHMENT_BYTES,
  composeEmail,
  type Email,
  type EmailAddress,
  emailAddresses,
  emailChat,
  MAIL_FEATURES,
  mailbox,
  parseMailbox,
  receivingShape,
} from "../core/email.ts";
import { ProviderError } from "../core/errors.ts";
import { base64Of } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { createInbound, publicKey } from "./inbound.ts";

interface ErrorBody {
  errors?: ({ message?: string; field?: string | null } | null)[];
}

/** SendGrid has a field for Reply-To, and refuses it among the other headers. */
function headerFields(headers: Record<string, string> = {}): object {
  const isReplyTo = ([name]: [string, string]): boolean => name.toLowerCase() === "reply-to";
  const replyTo = Object.entries(headers).find(isReplyTo)?.[1];
  const others = Object.entries(headers).filter((header) => !isReplyTo(header));
  return {
    reply_to: replyTo ? parseMailbox(replyTo) : undefined,
    headers: others.length > 0 ? Object.fromEntries(others) : undefined,
  };
}

function diagnose({ status, headers, json }: HttpResponse<ErrorBody>): Diagnosis {
  const errors = [json.errors ?? []].flat();
  const untilReset = Number(headers["x-ratelimit-reset"]) * 1000 - Date.now();
  return {
    message: errors.map((error) => error?.message).join(" ") || undefined,
    refusedContent:
      status === 413 ||
      (status === 400 && errors.some((error) => /^(?:content|attachments)/.test(error?.field ?? ""))),
    // The key may not send mail, or not from the configured address.
    ...(status === 403 && { outage: "credentials" }),
    ...(status === 429 && { pausesProvider: true, retryAfterMs: Math.max(0, untilReset) }),
  };
}

export const sendgrid: ProviderType = defineProvider({
  title: "SendGrid",
  channels: { email: "html" },
  receives: { email: MAIL_FEATURES },
  config: z.strictObject({
    api_key: secret,
    from: mailbox,
    base_url: baseUrl("https://api.sendgrid.com"),
    inbound_public_key: publicKey.optional(),
    events_public_key: publicKey.optional(),
    ...receivingShape,
  }),
  setup: async () => (await import("./setup.ts")).setup,

  create(settings, { http }) {
    const { api_key, from, base_url, inbound_public_key } = settings;
    const api = createApi<ErrorBody>(http, {
      baseUrl: base_url,
      headers: { authorization: `Bearer ${api_key}` },
      diagnose,
    });
    const sender = parseMailbox(from);

    return {
      addresses: emailAddresses,
      chat: emailChat,
      attachmentBytes: ATTACHMENT_BYTES,
      offersUnsubscribe: true,
      inbound: createInbound(settings),

      async send(message: Email, address: EmailAddress, attempt) {
        const { email, name } = address;
        const { files = [] } = attempt;
        const attachments = await Promise.all(
          files.map(async (file) => ({
            // SendGrid refuses a name with either of these.
            filename: file.filename.replace(/[;,]/g, "_"),
            type: file.content_type,
            disposition: "attachment",
            content: await base64Of(file),
          })),
        );
        const mail = composeEmail(message, address, attempt, inbound_public_key !== undefined);
        const { subject, text, html } = mail;
        const more = {
          attachments: files.length > 0 ? attachments : undefined,
          ...headerFields(mail.headers),
        };
        // SendGrid wants the text first, and refuses an empty part.
        const content = [
          { type: "text/plain", value: text },
          { type: "text/html", value: html },
        ].filter(({ value }) => value);
        const { headers } = await api("/v3/mail/send", {
          json: { personalizations: [{ to: [{ email, name }] }], from: sender, subject, content, ...more },
        });
        return { id: headers["x-message-id"]?.toString() };
      },
      async check() {
        const { json } = await api<{ scopes?: string[] }>("/v3/scopes");
        if (!json.scopes?.includes("mail.send"))
          throw new ProviderError(
            "permanent",
            "missing-scope",
            "The API key lacks the Mail Send permission.",
          );
      },
    };
  },
});
