// Mail that no person sent. Answering it could start a loop, or send spam to a forged address (RFC 3834).
import type { Email as ParsedMail } from "postal-mime";
import { oneLine } from "../../../base/text.ts";
import { type InboundEvent, routine } from "../events.ts";
import { messageIdsIn } from "./threads.ts";

const BULK_PRECEDENCES = new Set(["bulk", "list", "junk", "auto_reply"]);
const LIST_HEADERS = ["list-id", "list-post", "list-unsubscribe", "mailing-list"];
const AUTO_REPLY_HEADERS = [
  "x-autoreply",
  "x-autorespond",
  "x-failed-recipients",
  "x-ms-exchange-inbox-rules-loop",
];
const ROBOT_SENDER =
  /^(?:mailer-daemon|postmaster|bounces?|(?:no|do[-_.]?not)[-_.]?reply)[@+-]|^owner-|-(?:request|bounces)@/;
const STATUS_TYPES = new Set(["message/delivery-status", "message/global-delivery-status"]);
const ORIGINAL_TYPES = new Set([
  "message/rfc822",
  "text/rfc822-headers",
  "message/global",
  "message/global-headers",
]);
const NOT_COMPLAINTS = new Set(["not-spam", "auth-failure"]);
const MAX_REPORT_BYTES = 64 * 1024;

/** The topmost header of a name, which is given in lower case. */
export const headerOf = ({ headers }: ParsedMail, name: string): string | undefined =>
  headers.find(({ key }) => key === name)?.value;

const firstWordOf = (value = ""): string => /[\w-]+/.exec(value)?.[0].toLowerCase() ?? "";

/** Why a mail counts as automatic, if it does. */
export function automaticReason(mail: ParsedMail, sender: string): string | undefined {
  const has = (name: string): boolean => headerOf(mail, name) !== undefined;
  const isReport = /^multipart\/report/i.test(headerOf(mail, "content-type") ?? "");
  if (isReport || headerOf(mail, "return-path")?.trim() === "<>") return "it is a bounce or a report";
  const isSubmitted = has("auto-submitted") && firstWordOf(headerOf(mail, "auto-submitted")) !== "no";
  if (isSubmitted || AUTO_REPLY_HEADERS.some(has)) return "it is marked as automatic";
  if (LIST_HEADERS.some(has) || BULK_PRECEDENCES.has(firstWordOf(headerOf(mail, "precedence"))))
    return "it is list or bulk mail";
  return ROBOT_SENDER.test(sender) ? "it is from an address that takes no replies" : undefined;
}

/** The fields of a report's part, or the headers of the mail that it encloses, unfolded. */
function partOf({ attachments }: ParsedMail, isWanted: (type: string) => boolean): string | undefined {
  const content = attachments.find(({ mimeType }) => isWanted(mimeType))?.content;
  if (!(content instanceof ArrayBuffer)) return undefined;
  return Buffer.from(content.slice(0, MAX_REPORT_BYTES))
    .toString()
    .replace(/\r?\n[ \t]/g, " ");
}

const fieldOf = (part: string | undefined, name: string): string | undefined =>
  new RegExp(`^${name}:(.*)`, "im").exec(part ?? "")?.[1]?.trim();

/**
 * Reads a delivery report (RFC 3464) or a spam complaint (RFC 5965). Neither can be authenticated. What vouches for
 * one is the Message-ID in it, which cannot be guessed.
 */
export function readReport(mail: ParsedMail): InboundEvent | undefined {
  if (!/^multipart\/(?:report|mixed)/i.test(headerOf(mail, "content-type") ?? "")) return undefined;
  const status = partOf(mail, (type) => STATUS_TYPES.has(type));
  const feedback = partOf(mail, (type) => type === "message/feedback-report");
  if (status === undefined && feedback === undefined) return undefined;
  const original = partOf(mail, (type) => ORIGINAL_TYPES.has(type));
  const [id] = messageIdsIn(fieldOf(original, "message-id") ?? mail.inReplyTo);
  if (!id) return routine("it is a report that names no message");

  if (feedback !== undefined) {
    const isComplaint = !NOT_COMPLAINTS.has(firstWordOf(fieldOf(feedback, "feedback-type")));
    return isComplaint ? complaint(id) : routine("it is a report that is not a complaint");
  }
  const action = firstWordOf(fieldOf(status, "action"));
  if (action === "delivered") return { type: "receipt", id, status: "delivered" };
  if (action !== "failed") return routine("it is a report of a delay or a relay");
  return bounce(
    id,
    /\d\.\d+\.\d+/.exec(fieldOf(status, "status") ?? "")?.[0],
    fieldOf(status, "diagnostic-code"),
  );
}

export const bounce = (id: string, code = "bounced", reason?: string): InboundEvent => ({
  type: "receipt",
  id,
  status: "failed",
  isConclusive: true,
  error: { code, message: oneLine(reason).slice(0, 300) || "The mail bounced." },
});

export const complaint = (id: string): InboundEvent => ({
  type: "receipt",
  id,
  status: "failed",
  isComplaint: true,
  error: { code: "complaint", message: "The recipient reported the mail as spam." },
});
