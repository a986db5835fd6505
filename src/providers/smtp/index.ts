import type { Readable } from "node:stream";
import { createTransport, type NodemailerError, type SendMailOptions } from "nodemailer";
import { parseConnectionUrl } from "nodemailer/lib/shared";
import { z } from "zod";
import { flag } from "../../base/validation.ts";
import { identifier, secret } from "../core/config.ts";
import {
  ATTACHMENT_BYTES,
  composeEmail,
  type Email,
  type EmailAddress,
  emailAddresses,
  emailChat,
  MAIL_FEATURES,
  type Mailbox,
  mailbox,
  parseMailbox,
  receivingShape,
} from "../core/email.ts";
import { type OutageCause, ProviderError } from "../core/errors.ts";
import { bytesOf } from "../core/files.ts";
import { noAnswer, TIMEOUTS_IN_AN_UPLOAD } from "../core/http.ts";
import { domainOf } from "../core/mail/authentication.ts";
import { threadMarkOf } from "../core/mail/threads.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { createImap, imapSchema } from "./imap.ts";
import { listenToMailbox } from "./listen.ts";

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
    secure: flag.optional(),
    require_tls: flag.optional(),
    user: identifier.optional(),
    password: secret.optional(),
    from: mailbox,
    reply_to: mailbox.optional(),
    imap: imapSchema.optional(),
    ...receivingShape,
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

/** A refusal of one of these comes before any mail is named, so it holds for all (RFC 5321, section 3.1). */
const OPENING_COMMANDS = new Set(["CONN", "EHLO", "HELO", "STARTTLS"]);

/** Nodemailer would fold this header before its link, and some mail providers then ignore it. */
function withUnfoldedLink(headers: Record<string, string> = {}): SendMailOptions["headers"] {
  const link = headers["List-Unsubscribe"];
  const fitsOneLine = link !== undefined && /^[ -~]{1,900}$/.test(link);
  return fitsOneLine ? { ...headers, "List-Unsubscribe": { prepared: true, value: link } } : headers;
}

/** 530 asks for a login, and 421 closes the connection. Other 4xx replies, such as greylisting, are about one mailbox. */
function outageOf({ code, command = "", responseCode = 0 }: NodemailerError): OutageCause | undefined {
  if (code === "EAUTH") return responseCode >= 500 ? "credentials" : "unavailable";
  if (responseCode === 530) return "credentials";
  return responseCode === 421 || OPENING_COMMANDS.has(command) ? "unavailable" : undefined;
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
  receives: { email: MAIL_FEATURES },
  config,
  setup: async () => (await import("./setup.ts")).setup,

  async create(settings, { timeoutMs }) {
    const { url, host, secure, port = secure ? 465 : 587, user, password, from, reply_to } = settings;
    const server = url
      ? parseConnectionUrl(url)
      : { host, port, secure: secure ?? port === 465, ...(user && { auth: { user, pass: password } }) };
    const imap = settings.imap && (await createImap(settings.imap, server.auth, timeoutMs));
    const transport = createTransport({
      ...server,
      ...(settings.require_tls && { requireTLS: true }),
      // Nodemailer's pool has up to five connections.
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
    const domain = domainOf(sender.email) || "patois.invalid";
    const ownAddresses = [from, reply_to, imap?.user, ...settings.aliases].filter(
      (entry) => entry !== undefined,
    );
    const reading = { ownAddresses, maxBytes: settings.max_mail_bytes };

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
      offersUnsubscribe: true,
      inbound: imap ? { listen: listenToMailbox(imap, reading) } : { missingToListen: "imap" },

      async send(message: Email, address: EmailAddress, attempt) {
        const { key, files = [] } = attempt;
        const attachments = await Promise.all(
          files.map(async (file) => ({
            filename: file.filename,
            contentType: file.content_type,
            contentDisposition: "attachment" as const,
            content: await bytesOf(file),
          })),
        );
        // The key makes it the same on every attempt, so that a mailbox can recognise a repeat.
        const messageId = `<${key}${address.references ? threadMarkOf(address.references) : ""}@${domain}>`;
        const content = composeEmail(message, address, attempt, imap !== undefined);
        const signal = AbortSignal.timeout(files.length > 0 ? timeoutMs * TIMEOUTS_IN_AN_UPLOAD : timeoutMs);
        const mail = {
          ...content,
          headers: withUnfoldedLink(content.headers),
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
        await imap?.check();
      },
      async close() {
        transport.close();
      },
    };
  },
});
