// Reads the form that Twilio posts into an event.
import { OPT_OUT_WORDS } from "../../channels/sms/index.ts";
import { type Attachment, type InboundEvent, ignored, type MessageContext, routine } from "../core/events.ts";
import { withAttachments } from "../core/inbound.ts";

type Form = Record<string, string | undefined>;

export const WHATSAPP = "whatsapp:";
/** The error for a person who has sent STOP. With a Messaging Service, it comes later in a status callback. */
export const UNSUBSCRIBED = 21610;

const RECEIPTS = new Map<string | undefined, "delivered" | "read" | "failed">([
  ["delivered", "delivered"],
  ["read", "read"],
  ["undelivered", "failed"],
  ["failed", "failed"],
]);

const withoutPrefix = (address: string): string =>
  address.startsWith(WHATSAPP) ? address.slice(WHATSAPP.length) : address;

/**
 * After an opt-out word as a whole SMS, Twilio refuses every message to the person. `OptOutType` comes only from a
 * Messaging Service with Advanced Opt-Out, so the words count too.
 */
function isOptOutKeyword({ OptOutType, Body = "" }: Form, isWhatsApp: boolean): boolean {
  const word = Body.trim().toLowerCase();
  // Twilio counts "yes" as opting in, but it is far more often the answer to a question.
  if (OptOutType) return !(OptOutType === "START" && word === "yes");
  return !isWhatsApp && OPT_OUT_WORDS.includes(word);
}

function attachmentsOf(form: Form): Attachment[] {
  return Object.entries(form).flatMap(([name, type = ""]) => {
    const [, index] = /^MediaContentType(\d+)$/.exec(name) ?? [];
    const ref = form[`MediaUrl${index}`] as string;
    return index ? { kind: type, ref, content_type: type, isVoice: type.startsWith("audio/") } : [];
  });
}

function contextOf(form: Form): MessageContext {
  const { Latitude, Longitude, OriginalRepliedMessageSid: quotedId, OriginalRepliedMessageSender } = form;
  const context: MessageContext = {};
  if (Latitude && Longitude)
    context.location = {
      latitude: Number(Latitude),
      longitude: Number(Longitude),
      name: form.Label,
      address: form.Address,
    };
  if (form.MessageType === "sticker") context.sticker = {};
  // A click also names the message that had the button.
  if (quotedId && form.ButtonText === undefined) {
    const isSelf = OriginalRepliedMessageSender !== undefined && OriginalRepliedMessageSender === form.To;
    context.quote = { messageId: quotedId, author: isSelf ? { isSelf } : undefined };
  }
  return context;
}

export function readForm(form: Form): InboundEvent {
  const { MessageSid: id = "", MessageStatus = "received", ErrorCode, From = "", To, ExternalUserId } = form;
  const status = RECEIPTS.get(MessageStatus);
  if (status) {
    const error = { code: ErrorCode, message: form.ErrorMessage };
    return { type: "receipt", id, status, error, isOptOut: Number(ErrorCode) === UNSUBSCRIBED || undefined };
  }
  if (MessageStatus !== "received") return routine(`it is the status "${MessageStatus}"`);
  const isWhatsApp = From.startsWith(WHATSAPP);
  if (isOptOutKeyword(form, isWhatsApp))
    return ignored("it is an opt-out keyword, which Twilio answers itself");

  const person = withoutPrefix(From);
  const attachments = attachmentsOf(form);
  const context = contextOf(form);
  const words = form.ButtonText ?? form.Body ?? "";
  const isForward = form.Forwarded === "true" || form.FrequentlyForwarded === "true";
  const markers = context.location ? [...attachments, { kind: "location", ref: "" }] : attachments;
  // A person who hides their number on WhatsApp writes from a business-scoped id.
  const address = isWhatsApp && !person.startsWith("+") ? { whatsapp_id: person } : { phone: person };
  const isAlbumPiece =
    isWhatsApp && !context.sticker && /^(?:image|video)\//.test(form.MediaContentType0 ?? "");
  return {
    type: "message",
    id,
    channel: isWhatsApp ? "whatsapp" : "sms",
    chat: person,
    user: { id: person, name: form.ProfileName, handle: form.Username },
    stableId: ExternalUserId && withoutPrefix(ExternalUserId),
    text: withAttachments(isForward ? "" : words, markers),
    forwards: isForward ? [{ text: words }] : undefined,
    attachments,
    ...context,
    payload: form.ButtonPayload,
    // WhatsApp sends an album as separate messages with no common id.
    albumId: isAlbumPiece ? "album" : undefined,
    isGroup: false,
    // Each of the account's numbers has its own conversation with a person, and answers from itself.
    thread: To,
    isInThread: false,
    recipient: { ...address, sender: To },
    messageId: id,
    raw: form,
  };
}
