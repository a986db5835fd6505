// From the bytes of a mail to one event, whichever way it arrived.
import PostalMime, { type Address, addressParser, type Email as ParsedMail } from "postal-mime";
import { isAddress, parseMailbox, toMailbox } from "../email.ts";
import { type InboundEvent, type InboundMessage, ignored, routine } from "../events.ts";
import { withAttachments } from "../inbound.ts";
import { fingerprint } from "../sign.ts";
import { doubtAbout, imitatesVerdict, type Verdicts, verdictsIn } from "./authentication.ts";
import { automaticReason, headerOf, readReport } from "./automatic.ts";
import { filesOf, withWindowsSigns, wordsOf } from "./content.ts";
import { messageIdsIn, replySubject, shortSubject, threadOf, toReferences } from "./threads.ts";

export interface Arrival {
  /** The addresses that the agent answers at. Each may have a display name. */
  ownAddresses: readonly string[];
  /** The name in the receiving server's Authentication-Results, or its verdicts if it reports them another way. */
  trust: { authservId: string } | { verdicts: Verdicts };
  /** By the receiving server's clock. A sender's own may be wrong by hours. */
  receivedAt: number | undefined;
}

interface Sender {
  email: string;
  name?: string;
}

const MIME_LIMITS = { maxNestingDepth: 50, maxHeadersSize: 512 * 1024, maxPartCount: 500 };
const FORWARD_PREFIX = /^(?:fwd?|wg|tr|rv|enc) ?:/i;
const MAX_NAME_LENGTH = 100;
/** A mail may have one of each (RFC 5322, section 3.6). DKIM checks the last, so a second could be added by anyone. */
const SINGLE_HEADERS = ["to", "cc", "subject", "message-id", "in-reply-to", "references", "content-type"];

export const tooLarge = (maxBytes: number): InboundEvent =>
  ignored(`it is over max_mail_bytes (${maxBytes})`);

/** `shop+orders@example.com` reaches `shop@example.com`. */
const baseAddressOf = (address: string): string => address.toLowerCase().replace(/\+[^@]*/, "");

const addressesIn = (list: readonly Address[]): string[] =>
  list.flatMap((entry) => entry.group ?? [entry]).map(({ address }) => address ?? "");

/** With two senders, the receiving server may have checked one while we would believe the other. */
function senderOf(mail: ParsedMail): Sender | undefined {
  const headers = mail.headers.filter(({ key }) => key === "from");
  const [first, ...others] = headers.flatMap(({ value }) => addressParser(value));
  const isSingle = headers.length === 1 && others.length === 0;
  if (!isSingle || !first?.address || !isAddress(first.address)) return undefined;
  return toMailbox(first.address, withWindowsSigns(first.name.slice(0, MAX_NAME_LENGTH)).toWellFormed());
}

/** Why the headers cannot be taken for what the receiving server checked, if they cannot. */
function tamperingIn({ headers }: ParsedMail): string | undefined {
  const repeated = SINGLE_HEADERS.find((name) => headers.filter(({ key }) => key === name).length > 1);
  if (repeated) return `it has more than one ${repeated} header`;
  const isImitation = headers.some(({ key, value }) => key === "dkim-signature" && imitatesVerdict(value));
  return isImitation ? "its DKIM signature names a malformed domain" : undefined;
}

/** Why a mail from this sender gets no answer, if it gets none. */
function refusalOf(
  mail: ParsedMail,
  sender: string,
  { ownAddresses, trust }: Arrival,
): InboundEvent | undefined {
  const ours = new Set(ownAddresses.map((address) => baseAddressOf(parseMailbox(address).email)));
  const isOurs = (address: string): boolean => ours.has(baseAddressOf(address));
  if (isOurs(sender)) return routine("it is from the agent's own address");
  const automatic = automaticReason(mail, sender);
  if (automatic) return routine(automatic);
  const verdicts =
    "verdicts" in trust
      ? trust.verdicts
      : verdictsIn(headerOf(mail, "authentication-results"), trust.authservId);
  const doubt = doubtAbout(sender, verdicts) ?? tamperingIn(mail);
  if (doubt) return ignored(`its sender is not authenticated: ${doubt}`);
  // A signed mail to someone else still passes DKIM when that person sends it on to us unchanged.
  if (!addressesIn([...(mail.to ?? []), ...(mail.cc ?? [])]).some(isOurs))
    return ignored("neither To nor Cc has the agent's address or one of its aliases");
  return undefined;
}

/** The ids of the earlier mails in the thread, oldest first. */
function ancestorsOf({ references, inReplyTo }: ParsedMail): string[] {
  return [...new Set([...messageIdsIn(references), ...messageIdsIn(inReplyTo).slice(0, 1)])];
}

function toMessage(mail: ParsedMail, sender: Sender, sentAt: number | undefined): InboundMessage {
  const address = sender.email.toLowerCase();
  const subject = shortSubject(withWindowsSigns(mail.subject ?? ""));
  const ancestors = ancestorsOf(mail);
  const [givenId] = messageIdsIn(mail.messageId);
  const messageId =
    givenId ?? `<${fingerprint({ headers: mail.headers, text: mail.text ?? mail.html })}@patois.invalid>`;
  const chain = [...ancestors, messageId];
  const isForward = FORWARD_PREFIX.test(subject);
  const isReply = ancestors.length > 0 && !isForward;
  // A client that sends no ids still quotes.
  const hasHistory = isReply || replySubject(subject) === subject;
  const options = {
    isReply: hasHistory,
    isForward,
    senderName: `${sender.name ?? ""} ${address.split("@")[0]}`,
  };
  const { text, forwarded } = wordsOf(mail, options);
  const attachments = filesOf(mail, options);
  // The subject of a first mail is often the question itself.
  const words = hasHistory || !subject ? text : `Subject: ${subject}\n\n${text}`.trim();
  return {
    type: "message",
    // The sender chooses the Message-ID, so it must not be able to pass for another person's.
    id: `${address} ${messageId}`,
    channel: "email",
    chat: address,
    thread: threadOf(chain),
    // Notifications go to an address, and so are context for each of its threads.
    isInThread: false,
    chatTitle: subject || undefined,
    messageId,
    inReplyTo: ancestors.at(-1),
    user: { id: address, name: sender.name },
    text: withAttachments(words, attachments),
    attachments,
    forwards: forwarded ? [{ text: forwarded }] : undefined,
    // Only a reply to a thread's first mail, such as a notification, quotes what its history may not hold.
    quote: isReply && text && ancestors.length === 1 ? { messageId: ancestors[0] } : undefined,
    sentAt,
    // Never Reply-To: nothing has authenticated it, so it could aim our answers at anyone.
    recipient: { ...sender, references: toReferences(chain), thread_subject: replySubject(subject) },
    raw: { headers: mail.headers.map(({ key, value }) => ({ key, value })) },
  };
}

/** Never throws: a mail that cannot be read must not hold up those behind it. */
export async function readMail(source: Uint8Array, arrival: Arrival): Promise<InboundEvent> {
  try {
    const mail = await PostalMime.parse(source, { forceRfc822Attachments: true, ...MIME_LIMITS });
    const report = readReport(mail);
    if (report) return report;
    const sender = senderOf(mail);
    if (!sender) return ignored("it does not have exactly one valid From address");
    return (
      refusalOf(mail, sender.email.toLowerCase(), arrival) ?? toMessage(mail, sender, arrival.receivedAt)
    );
  } catch {
    return ignored("it is malformed, or has too many parts or too much nesting");
  }
}
