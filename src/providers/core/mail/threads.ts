// Threads, by Message-ID, In-Reply-To and References (RFC 5322, section 3.6.4).
import { oneLine } from "../../../base/text.ts";
import { fingerprint } from "../sign.ts";

/** Keeps the References header within the 998 characters of a line, for services that do not fold it. */
const MAX_REFERENCES_LENGTH = 900;
const MAX_SUBJECT_LENGTH = 250;
const MESSAGE_ID = /<[!-;=?-~]{1,250}>/g;
const THREAD_MARK = /\.thread-([\w-]{22})@/;
const REPLY_PREFIX = /^(?:re|aw|sv|antw|odp|回复|答复) ?(?:\[\d+\])?[:：]/i;

export const messageIdsIn = (header: string | undefined): string[] => header?.match(MESSAGE_ID) ?? [];

/** Names the thread of a chain of ids, oldest first. */
export function threadOf(chain: readonly string[]): string {
  const marks = chain.flatMap((id) => THREAD_MARK.exec(id)?.[1] ?? []);
  return marks[0] ?? fingerprint(chain[0] ?? "");
}

/** For the Message-ID of our replies. Some clients send only In-Reply-To, and this lets that id name the thread. */
export const threadMarkOf = (chain: readonly string[]): string => `.thread-${threadOf(chain)}`;

/** The first id, and as many of the latest as fit. */
export function toReferences([first = "", ...later]: readonly string[]): string {
  let latest = "";
  for (const id of later.toReversed()) {
    if (first.length + id.length + latest.length >= MAX_REFERENCES_LENGTH) break;
    latest = ` ${id}${latest}`;
  }
  return first + latest;
}

export const shortSubject = (subject: string | undefined): string =>
  oneLine(subject).slice(0, MAX_SUBJECT_LENGTH).toWellFormed();

export const replySubject = (subject: string): string =>
  REPLY_PREFIX.test(subject) ? subject : `Re: ${subject}`.trim();
