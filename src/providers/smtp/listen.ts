// Reads each new mail of a mailbox once, in order, and waits for more with IDLE. It changes nothing on the server.

import type { FetchMessageObject, ImapFlow, MailboxObject } from "imapflow";
import { DAY_MS } from "../../base/time.ts";
import { ProviderError } from "../core/errors.ts";
import { type InboundEvent, ignored, routine } from "../core/events.ts";
import type { ListenOptions } from "../core/inbound.ts";
import { readMail, tooLarge } from "../core/mail/read.ts";
import { fingerprint } from "../core/sign.ts";
import type { Imap } from "./imap.ts";

interface Reading {
  ownAddresses: readonly string[];
  maxBytes: number;
}

/** How far a mailbox has been read. It is stored, so a field may be added but never changed. */
interface Position {
  source: string;
  /** UIDs mean something only while the mailbox's UIDVALIDITY stays the same. */
  validity: string;
  uid: number;
  /** When the last mail that was read had arrived. */
  at: number;
}

/** Ends IDLE and looks anyway, which also finds a connection that has died in silence. */
const LOOK_EVERY_MS = 60_000;
/** A mail that the server fails to hand over this many times is skipped. */
const MAX_FETCH_ATTEMPTS = 3;

const arrivalOf = ({ internalDate }: FetchMessageObject): number =>
  new Date(internalDate ?? Date.now()).getTime();

/** The UID before the first mail that arrived at or after a time, if there is such a mail. */
async function uidBefore(client: ImapFlow, time: number): Promise<number | undefined> {
  // A search goes by whole days in the server's time zone, and arrival times are in whole seconds.
  const recent = await client.fetchAll({ since: new Date(time - DAY_MS) }, { uid: true, internalDate: true });
  const first = recent.find((mail) => arrivalOf(mail) >= time - 1000);
  return first && first.uid - 1;
}

async function findStart(
  imap: Imap,
  client: ImapFlow,
  mailbox: MailboxObject,
  options: ListenOptions,
): Promise<Position> {
  const source = fingerprint(imap.source);
  const validity = String(mailbox.uidValidity);
  const saved: Partial<Position> = JSON.parse((await options.cursor.get()) ?? "{}");
  const lastUid = async (): Promise<number> => {
    if (mailbox.uidNext) return mailbox.uidNext - 1;
    const last = mailbox.exists > 0 && (await client.fetchOne("*", { uid: true }));
    return last ? last.uid : 0;
  };
  // What was in the mailbox before the first start is not ours to answer.
  if (saved.source !== source) return { source, validity, uid: await lastUid(), at: Date.now() };
  const position = saved as Position;
  if (position.validity === validity) return position;
  options.warn("The server has renumbered the mailbox. Reading goes on from the time of the last mail.");
  return { ...position, validity, uid: (await uidBefore(client, position.at)) ?? (await lastUid()) };
}

/** Calls `look` now and whenever mail may have come, until the connection closes. */
async function watch(client: ImapFlow, look: () => Promise<void>): Promise<void> {
  let hasNews = false;
  let wake = (): void => {};
  const notice = (): void => {
    hasNews = true;
    wake();
  };
  client.on("exists", notice).on("close", notice);
  const timer = setInterval(notice, LOOK_EVERY_MS);
  try {
    while (client.usable) {
      hasNews = false;
      await look();
      if (hasNews) continue;
      // The next command ends the IDLE. If it fails, the timer still looks.
      client.idle().catch(() => {});
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  } finally {
    clearInterval(timer);
  }
}

export function listenToMailbox(
  imap: Imap,
  { ownAddresses, maxBytes }: Reading,
): (options: ListenOptions) => Promise<void> {
  // It outlives a connection, since a damaged mail can make the server hang up.
  let failing = { uid: 0, attempts: 0 };

  async function read(client: ImapFlow, listed: FetchMessageObject): Promise<InboundEvent> {
    const { uid, size = 0 } = listed;
    if (size > maxBytes) return tooLarge(maxBytes);
    const attempts = failing.uid === uid ? failing.attempts : 0;
    if (attempts >= MAX_FETCH_ATTEMPTS) return ignored(`the server failed ${attempts} times to hand it over`);
    failing = { uid, attempts: attempts + 1 };
    const mail = await client.fetchOne(String(uid), { source: { maxLength: maxBytes + 1 } }, { uid: true });
    // With no connection, the library also finds nothing.
    if (!client.usable) throw new ProviderError("retryable", "imap-closed", "The IMAP connection was lost.");
    failing = { uid, attempts: 0 };
    const source = mail ? mail.source : undefined;
    if (!source) return routine("it was deleted before it was read");
    if (source.length > maxBytes) return tooLarge(maxBytes);
    const trust = { authservId: imap.authservId };
    return readMail(source, { ownAddresses, trust, receivedAt: arrivalOf(listed) });
  }

  return (options) =>
    imap.withMailbox(async (client, mailbox) => {
      const { cursor, take, signal } = options;
      let position = await findStart(imap, client, mailbox, options);
      await cursor.set(JSON.stringify(position));
      await watch(client, async () => {
        const query = { uid: true, size: true, internalDate: true };
        const listed = await client.fetchAll(`${position.uid + 1}:*`, query, { uid: true });
        // The range always takes in the last mail, even one that is before its start.
        const fresh = listed.filter(({ uid }) => uid > position.uid).sort((a, b) => a.uid - b.uid);
        for (const mail of fresh) {
          if (signal.aborted) return;
          const event = await read(client, mail);
          // The UID lets the operator find a mail that was skipped.
          await take([
            event.type === "ignored" ? { ...event, reason: `${event.reason} (UID ${mail.uid})` } : event,
          ]);
          // After the event is stored: a crash in between reads the mail again, and its id is then known.
          position = { ...position, uid: mail.uid, at: arrivalOf(mail) };
          await cursor.set(JSON.stringify(position));
        }
      });
    }, options.signal);
}
