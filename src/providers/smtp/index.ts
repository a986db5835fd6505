import type { Readable } from "node:stream";
import { domainToASCII } from "node:url";
import { createTransport, type NodemailerError } from "nodemailer";
import { parseConnectionUrl } from "nodemailer/lib/shared";
import { z } from "zod";
import { identifier, secret } from "../core/config.ts";
import {
  ATTACHMENT_BYTES,
  contentOf,
  type Email,
  emailAddresses,
  emailChat,
  type Mailbox,
  mailbox,
  parseMailbox,
} from "../core/email.ts";
import { type OutageCause, ProviderError } from "../core/errors.ts";
import { bytesOf } from "../core/files.ts";
import { noAnswer, TIMEOUTS_IN_AN_UPLOAD } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";

const SERVER_FIELDS = ["host", "port", "secure", "user", "password"] as const;
/** The enhanced status codes for a message that is too big, or whose content cannot be handled. */
const REFUSED_CONTENT = /^\d{3}[ -]5\.(?:3\.4|2\.3|6\.\d+)\b/;

const config = z
  .strictObject({
    url: secret
      .refine((url) => /^smtps?:\/\/[^/?]/.test(url) && URL.canParse(url), "Use an smtp:// or smtps:// URL.")
      .optional(),
    host: z.string().min(1).optional(),
    port: z.coerce.number().int().min(1).max(65_535).optional(),
    secure: z.union([z.boolean(), z.stringbool()]).optional(),
    user: identifier.optional(),
    password: secret.optional(),
    from: mailbox,
    reply_to: mailbox.optional(),
  })
  .refine(
    (given) => (given.url ? SERVER_FIELDS.every((field) => given[field] === undefined) : !!given.host),
    "Set either url, or host with its port, secure, user and password.",
  )
  .refine(({ user, password }) => !user === !password, "Set user and password together.");

const toAddress = ({ email, name = "" }: Mailbox): { address: string; name: string } => ({
  address: email,
  name,
});

/** 530 asks for a login, and 421 closes the connection. Other 4xx replies, such as greylisting, are about one mailbox. */
function outageOf({ code, responseCode = 0 }: NodemailerError): OutageCause | undefined {
  if (code === "EAUTH") return responseCode >= 500 ? "credentials" : "unavailable";
  if (responseCode === 530) return "credentials";
  return responseCode === 421 ? "unavailable" : undefined;
}

function failure(error: NodemailerError, host: string, wasSent: boolean): ProviderError {
  const { code, responseCode = 0, response = "" } = error;
  if (responseCode >= 400) {
    // The reply to a login is not quoted, since it may repeat the password.
    const said =
      code === "EAUTH" ? `${host} refused the login.` : response.replace(/\s+/g, " ").slice(0, 300);
    return new ProviderError(responseCode < 500 ? "retryable" : "permanent", responseCode, said, {
      refusedContent: REFUSED_CONTENT.test(response),
      outage: outageOf(error),
    });
  }
  // These are Nodemailer's own refusals, made before it asks the server.
  if (!wasSent && (code === "EENVELOPE" || code === "EMESSAGE"))
    return new ProviderError("permanent", code, error.message);
  return noAnswer(
    { code: error.name === "AbortError" ? "timeout" : (error.originalCode ?? code) },
    host,
    wasSent,
  );
}

export const smtp: ProviderType = defineProvider({
  title: "SMTP",
  channels: { email: "html" },
  config,

  create({ url, host, secure, port = secure ? 465 : 587, user, password, from, reply_to }, { timeoutMs }) {
    const server = url
      ? parseConnectionUrl(url)
      : { host, port, secure: secure ?? port === 465, ...(user && { auth: { user, pass: password } }) };
    const transport = createTransport({
      ...server,
      pool: true,
      maxRequeues: 0,
      disableFileAccess: true,
      disableUrlAccess: true,
      dnsTimeout: timeoutMs,
      connectionTimeout: timeoutMs,
      greetingTimeout: timeoutMs,
    });
    const name = String(server.host);
    const sender = parseMailbox(from);
    const domain = domainToASCII(sender.email.slice(sender.email.indexOf("@") + 1)) || "patois.invalid";

    // A lost connection gives the same error at every stage. Only the message's stream tells how far it got.
    const streams = new WeakMap<AbortSignal, Readable>();
    transport.use("stream", ({ data: { signal }, message }, done) => {
      message.processFunc((stream) => {
        if (signal) streams.set(signal, stream);
        return stream;
      });
      done();
    });

    return {
      addresses: emailAddresses,
      chat: emailChat,
      attachmentBytes: ATTACHMENT_BYTES,

      async send(message: Email, address: Mailbox, { key, files = [] }) {
        const attachments = await Promise.all(
          files.map(async (file) => ({
            filename: file.filename,
            contentType: file.content_type,
            contentDisposition: "attachment" as const,
            content: await bytesOf(file),
          })),
        );
        const messageId = `<${key}@${domain}>`;
        const signal = AbortSignal.timeout(files.length > 0 ? timeoutMs * TIMEOUTS_IN_AN_UPLOAD : timeoutMs);
        const mail = {
          ...contentOf(message),
          from: toAddress(sender),
          to: toAddress(address),
          ...(reply_to && { replyTo: toAddress(parseMailbox(reply_to)) }),
          attachments,
          messageId,
          signal,
        };
        try {
          await transport.sendMail(mail);
          return { id: messageId };
        } catch (error) {
          throw failure(error as NodemailerError, name, streams.get(signal)?.readableEnded ?? false);
        }
      },
      async check() {
        await transport.verify().catch((error) => {
          throw failure(error, name, false);
        });
      },
      async close() {
        transport.close();
      },
    };
  },
});
