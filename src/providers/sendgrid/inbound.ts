// SendGrid has two webhooks, each with its own key: Inbound Parse brings mail, and the Event Webhook what became of ours.
import { createPublicKey, type KeyObject, verify } from "node:crypto";
import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { type InboundEvent, ignored, routine } from "../core/events.ts";
import { type Inbound, listOf, readOrIgnore, unauthorized, type WebhookRequest } from "../core/inbound.ts";
import { bounce, complaint } from "../core/mail/automatic.ts";
import { readParsePost } from "./parse.ts";

interface InboundSettings {
  from: string;
  inbound_public_key?: string;
  events_public_key?: string;
  aliases: string[];
  max_mail_bytes: number;
}

/** https://www.twilio.com/docs/sendgrid/for-developers/tracking-events/event */
interface SendGridEvent {
  event?: string;
  sg_message_id?: string;
  status?: string;
  reason?: string;
}

const SIGNATURE = "x-twilio-email-event-webhook-signature";
const TIMESTAMP = "x-twilio-email-event-webhook-timestamp";

/** SendGrid shows a key as base64, with no PEM lines around it. */
function toKey(text: string | undefined): KeyObject | undefined {
  try {
    const der = Buffer.from((text ?? "").replace(/-----[A-Z ]+-----/g, ""), "base64");
    const key = createPublicKey({ key: der, format: "der", type: "spki" });
    return key.asymmetricKeyType === "ec" ? key : undefined;
  } catch {
    return undefined;
  }
}

export const publicKey: z.ZodString = z
  .string()
  .refine(
    (text) => toKey(text) !== undefined,
    "Use the verification key as SendGrid shows it, which starts with MFkw.",
  );

/**
 * ECDSA over the timestamp and the raw body. SendGrid retries for days and promises no new timestamp, so an old one is
 * accepted: a repeat is known by its id, and a mail older than the ids that are remembered is dropped as stale.
 */
function checkSignature(
  { headers, body }: WebhookRequest,
  key: KeyObject | undefined,
  setting: string,
): void {
  const signed = Buffer.concat([Buffer.from(String(headers[TIMESTAMP])), body]);
  const signature = Buffer.from(String(headers[SIGNATURE]), "base64");
  if (!key || !verify("sha256", signed, key, signature))
    throw unauthorized(`The signature does not match ${setting}.`);
}

/** It is the X-Message-Id of the send, and then a dot and the name of one of SendGrid's servers. */
function sentIdOf(eventMessageId: string): string {
  const server = eventMessageId.search(/\.(?:filter|recvd)/);
  return server < 0 ? (eventMessageId.split(".")[0] as string) : eventMessageId.slice(0, server);
}

function toReceipt({ event, sg_message_id, status, reason }: SendGridEvent): InboundEvent {
  const isFailure = event === "bounce" || event === "dropped" || event === "spamreport";
  if (!isFailure && event !== "delivered") return routine("it does not change a delivery");
  if (!sg_message_id) return ignored(`it is a ${event} event that names no message`);
  const id = sentIdOf(sg_message_id);
  if (event === "delivered") return { type: "receipt", id, status: "delivered" };
  if (event === "spamreport") return complaint(id);
  return bounce(id, event === "dropped" ? "dropped" : status, reason);
}

function readEvents(body: Buffer): InboundEvent[] {
  let events: SendGridEvent[];
  try {
    events = JSON.parse(body.toString());
  } catch {
    throw new PatoisError("invalid-input", "The body is not JSON.");
  }
  return listOf(events).flatMap((event) => readOrIgnore(() => [toReceipt(event)]));
}

export function createInbound(settings: InboundSettings): Inbound {
  const inboundKey = toKey(settings.inbound_public_key);
  const eventsKey = toKey(settings.events_public_key);
  const ownAddresses = [settings.from, ...settings.aliases];
  return {
    missing: inboundKey || eventsKey ? undefined : "inbound_public_key or events_public_key",
    async webhook(request) {
      if (!/^multipart\//i.test(request.headers["content-type"] ?? "")) {
        checkSignature(request, eventsKey, "events_public_key");
        return { events: readEvents(request.body) };
      }
      checkSignature(request, inboundKey, "inbound_public_key");
      const receivedAt = Number(request.headers[TIMESTAMP]) * 1000;
      return {
        events: [await readParsePost(request, { ownAddresses, receivedAt }, settings.max_mail_bytes)],
      };
    },
  };
}
