import { createHmac } from "node:crypto";
import { escapeHtml } from "../../layout/html.ts";
import type { Fetcher } from "../core/download.ts";
import {
  formOf,
  type Inbound,
  type InboundEvent,
  unauthorized,
  type WebhookReply,
  type WebhookRequest,
  withAttachments,
} from "../core/inbound.ts";
import { constantTimeEqual } from "../core/sign.ts";

/** What is sent of an SMS or a WhatsApp message. */
export interface Message {
  body: string;
  mediaUrl?: string[];
}

const RECEIPTS = new Map<string | undefined, "delivered" | "read" | "failed">([
  ["delivered", "delivered"],
  ["read", "read"],
  ["undelivered", "failed"],
  ["failed", "failed"],
]);

/** Twilio may have signed the address with its port or without. */
function spellingsOf(url: string): string[] {
  const [, origin, port, rest] = /^(\w+:\/\/[^/?]+?)(:\d+)?([/?].*)$/.exec(url) ?? [];
  return [url, `${origin}${port ? "" : url.startsWith("https") ? ":443" : ":80"}${rest}`];
}

export function verify({ url, headers, body }: WebhookRequest, authToken: string): void {
  const order = (a: string, b: string): number => Number(a > b) - Number(a < b);
  const pairs = [...new URLSearchParams(body.toString())].sort(
    (a, b) => order(a[0], b[0]) || order(a[1], b[1]),
  );
  const fields = pairs.flat().join("");
  const sign = (address: string): string =>
    createHmac("sha1", authToken)
      .update(address + fields)
      .digest("base64");
  if (!spellingsOf(url).some((address) => constantTimeEqual(headers["x-twilio-signature"], sign(address))))
    throw unauthorized("The signature does not match. Behind a proxy, set server.public_url.");
}

function read(form: Record<string, string>): InboundEvent[] {
  const { MessageSid: id = "", MessageStatus, ErrorCode, From = "", Body, OptOutType } = form;
  const status = RECEIPTS.get(MessageStatus);
  if (status)
    return [{ type: "receipt", id, status, error: { code: ErrorCode, message: form.ErrorMessage } }];
  // Twilio answers STOP, START and HELP itself.
  if ((MessageStatus ?? "received") !== "received" || OptOutType) return [];
  const phone = From.replace(/^whatsapp:/, "");
  const attachments = Object.entries(form).flatMap(([name, type]) => {
    const [, index] = /^MediaContentType(\d+)$/.exec(name) ?? [];
    const ref = form[`MediaUrl${index}`] as string;
    return index ? { kind: type, ref, content_type: type, isVoice: type.startsWith("audio/") } : [];
  });
  return [
    {
      type: "message",
      id,
      channel: phone === From ? "sms" : "whatsapp",
      chat: phone,
      user: { id: phone, name: form.ProfileName },
      text: withAttachments(form.ButtonText ?? Body, attachments),
      attachments,
      payload: form.ButtonPayload,
      // Each of the account's numbers has its own conversation with a person, and answers from itself.
      thread: form.To,
      recipient: { phone, sender: form.To },
      messageId: id,
    },
  ];
}

function twiml(messages: unknown[]): WebhookReply {
  const element = (name: string, content: string): string => `<${name}>${content}</${name}>`;
  const bubbles = (messages as Message[]).map(({ body, mediaUrl = [] }) => {
    const media = mediaUrl.map((url) => element("Media", escapeHtml(url))).join("");
    return element("Message", media ? element("Body", escapeHtml(body)) + media : escapeHtml(body));
  });
  return {
    type: "text/xml",
    body: `<?xml version="1.0" encoding="UTF-8"?>${element("Response", bubbles.join(""))}`,
  };
}

export function twilioInbound(authToken: string, fetchFile: Fetcher): Inbound {
  return {
    download: ({ ref }, signal) => fetchFile(ref, signal),
    webhook(request) {
      verify(request, authToken);
      return { events: read(formOf(request)), acknowledge: () => twiml([]), answer: twiml };
    },
  };
}
