import { z } from "zod";
import { baseUrl, secret } from "../core/config.ts";
import {
  ATTACHMENT_BYTES,
  contentOf,
  type Email,
  emailAddresses,
  emailChat,
  mailbox,
  parseMailbox,
} from "../core/email.ts";
import { ProviderError } from "../core/errors.ts";
import { base64Of } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";

function diagnose({ status, headers, json }: HttpResponse): Diagnosis {
  const errors = [json.errors ?? []].flat();
  const untilReset = Number(headers["x-ratelimit-reset"]) * 1000 - Date.now();
  return {
    message: errors.map((error) => error?.message).join(" ") || undefined,
    refusedContent:
      status === 413 ||
      (status === 400 && errors.some((error) => /^(?:content|attachments)/.test(error?.field))),
    // The key may not send mail, or not from the configured address.
    ...(status === 403 && { outage: "credentials" }),
    ...(status === 429 && { pausesProvider: true, retryAfterMs: Math.max(0, untilReset) }),
  };
}

export const sendgrid: ProviderType = defineProvider({
  title: "SendGrid",
  channels: { email: "html" },
  config: z.strictObject({ api_key: secret, from: mailbox, base_url: baseUrl("https://api.sendgrid.com") }),

  create({ api_key, from, base_url }, { http }) {
    const api = createApi(http, {
      baseUrl: base_url,
      headers: { authorization: `Bearer ${api_key}` },
      diagnose,
    });
    const sender = parseMailbox(from);

    return {
      addresses: emailAddresses,
      chat: emailChat,
      attachmentBytes: ATTACHMENT_BYTES,

      async send(message: Email, { email, name }, { files = [] }) {
        const attachments = await Promise.all(
          files.map(async (file) => ({
            // SendGrid refuses a name with either of these.
            filename: file.filename.replace(/[;,]/g, "_"),
            type: file.content_type,
            disposition: "attachment",
            content: await base64Of(file),
          })),
        );
        const { subject, text, html, headers: own = {} } = contentOf(message);
        // SendGrid has a field for this header, and refuses it among the others.
        const [[, replyTo] = [], others] = [
          Object.entries(own).find(([name]) => /^reply-to$/i.test(name)),
          Object.entries(own).filter(([name]) => !/^reply-to$/i.test(name)),
        ];
        const more = {
          attachments: files.length > 0 ? attachments : undefined,
          reply_to: replyTo && parseMailbox(replyTo),
          headers: others.length > 0 ? Object.fromEntries(others) : undefined,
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
        const { json } = await api("/v3/scopes");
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
