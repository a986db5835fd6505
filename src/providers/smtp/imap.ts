// The connection to an IMAP server, and what its failures mean.

import type { ImapFlow, MailboxObject } from "imapflow";
import { z } from "zod";
import { importPeer } from "../../base/peers.ts";
import { flag } from "../../base/validation.ts";
import { identifier, secret } from "../core/config.ts";
import { fatalError, ProviderError } from "../core/errors.ts";

export interface ImapSettings {
  host: string;
  /** Defaults to 993, or 143 if `secure` is false. */
  port?: number;
  /** Uses TLS from the start, which is the default on port 993. */
  secure?: boolean;
  /** Requires STARTTLS before logging in. Defaults to true, except on loopback. */
  require_tls?: boolean;
  user?: string;
  password?: string;
  mailbox: string;
  authserv_id: string;
}

export interface Imap {
  user: string;
  authservId: string;
  /** Names the server, the account and the folder. */
  source: string;
  /** Runs work on a new connection with the mailbox open, read-only. The signal closes the connection. */
  withMailbox(
    work: (client: ImapFlow, mailbox: MailboxObject) => Promise<void>,
    signal?: AbortSignal,
  ): Promise<void>;
  check(): Promise<void>;
}

interface ImapError extends Error {
  code?: string;
  serverResponseCode?: string;
  response?: unknown;
  authenticationFailed?: boolean;
  mailboxMissing?: boolean;
  tlsFailed?: boolean;
}

export const imapSchema: z.ZodType<ImapSettings> = z
  .strictObject({
    host: z.string().min(1),
    port: z.coerce.number().int().min(1).max(65_535).optional(),
    secure: flag.optional(),
    require_tls: flag.optional(),
    user: identifier.optional(),
    password: secret.optional(),
    mailbox: z.string().min(1).default("INBOX"),
    authserv_id: z
      .string({
        error:
          "Set it to the name at the start of your mail server's Authentication-Results header, such as mx.google.com. Without it, no sender can be trusted.",
      })
      .min(1),
  })
  .refine(({ user, password }) => !user === !password, "Set user and password together.");

export const LOOPBACK_HOSTS: ReadonlySet<string> = new Set(["localhost", "127.0.0.1", "::1"]);
/** A login that is refused with one of these may work later (RFC 5530). */
const PASSING_REFUSALS = new Set(["UNAVAILABLE", "INUSE", "LIMIT", "SERVERBUG"]);

/** The server's own words are not quoted, since a reply to a login may repeat the password. */
function failure(error: ImapError, { host, mailbox }: ImapSettings): ProviderError {
  const { code = "imap", serverResponseCode = "" } = error;
  // Gmail turns away a connection too many with a refusal that looks like a wrong password.
  const isPassing = PASSING_REFUSALS.has(serverResponseCode) || /too many/i.test(String(error.response));
  if (error.authenticationFailed && !isPassing)
    return fatalError("imap-login", `${host} refused the IMAP login. Check imap.user and imap.password.`);
  if (error.mailboxMissing) return fatalError("imap-mailbox", `${host} has no mailbox "${mailbox}".`);
  if (error.tlsFailed)
    return new ProviderError(
      "permanent",
      "imap-tls",
      `${host} could not secure the IMAP connection: ${error.message}`,
    );
  return new ProviderError(
    "retryable",
    code,
    `IMAP on ${host} failed: ${error.message} (${serverResponseCode || code}).`,
  );
}

/** `smtpLogin` is used where `imap` has no login of its own. */
export async function createImap(
  settings: ImapSettings,
  smtpLogin: { user?: string; pass?: string } | undefined,
  timeoutMs: number,
): Promise<Imap> {
  const { host, mailbox, user = smtpLogin?.user, password = smtpLogin?.pass } = settings;
  if (!user || !password) throw new Error("Set imap.user and imap.password.");
  const secure = settings.secure ?? (settings.port === undefined || settings.port === 993);
  const port = settings.port ?? (secure ? 993 : 143);
  const requiresTls = settings.require_tls ?? !LOOPBACK_HOSTS.has(host);
  const { ImapFlow } = await importPeer("Receiving mail by IMAP", "imapflow", () => import("imapflow"));

  const withMailbox: Imap["withMailbox"] = async (work, signal) => {
    signal?.throwIfAborted();
    const client = new ImapFlow({
      host,
      port,
      secure,
      doSTARTTLS: !secure && requiresTls ? true : undefined,
      auth: { user, pass: password },
      logger: false,
      disableAutoIdle: true,
      connectionTimeout: timeoutMs,
      greetingTimeout: timeoutMs,
    });
    // A failure also closes the connection, which is what the work notices.
    client.on("error", () => {});
    const close = (): void => client.close();
    signal?.addEventListener("abort", close);
    try {
      const opened = await client
        .connect()
        .then(() => client.mailboxOpen(mailbox, { readOnly: true }))
        .catch((error: ImapError) => {
          throw failure(error, settings);
        });
      await work(client, opened);
    } finally {
      signal?.removeEventListener("abort", close);
      close();
    }
  };

  return {
    user,
    authservId: settings.authserv_id,
    source: `${user} ${host} ${mailbox}`,
    withMailbox,
    check: () => withMailbox((client) => client.logout()),
  };
}
