import { z } from "zod";
import { MIB } from "../../base/bytes.ts";
import { FieldError } from "../../base/errors.ts";
import { baseUrl, secret, webUrl } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { type Kinds, kindOf, OFFICE, suitsCaption } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { type Attempt, defineProvider, type ProviderType, type Sent } from "../core/provider.ts";
import { optionalField, type Recipient, requiredField } from "../core/recipient.ts";
import { UNSUBSCRIBED, WHATSAPP } from "./events.ts";
import { type Message, twilioInbound } from "./inbound.ts";

interface Address {
  /** A phone number, after `whatsapp:` on that channel. */
  to: string;
  /** In place of the configured one. */
  sender?: string;
}

interface TwilioResponse {
  sid?: string;
  /** These two are set in an error. */
  code?: number;
  message?: string;
}

interface Template {
  contentSid: string;
  contentVariables?: string;
}

const MAX_VALIDITY_SECONDS = 36_000;
/** Too many calls at once, a full queue (twice), and the daily cap. */
const THROTTLED = new Set<number | undefined>([20429, 21611, 30001, 63038]);
/** Too long, a bad media address, too many files, and content that WhatsApp does not take. */
const REFUSED_CONTENT = new Set<number | undefined>([21617, 21620, 21623, 63021]);

const WHATSAPP_MEDIA: Kinds = [
  ["image", /^image\/(?:jpeg|png)$/, 5 * MIB],
  ["video", /^video\/mp4$/, 16 * MIB],
  ["audio", /^audio\/(?:aac|amr|mpeg|ogg)$/, 16 * MIB],
  ["document", /^application\/(?:pdf|msword)$/, 16 * MIB],
  ["document", OFFICE, 16 * MIB],
  ["contact", /^text\/vcard$/, 16 * MIB],
];

const isService = (origin: string): boolean => /^https:\/\/api\.(?:\w+\.)*twilio\.com$/.test(origin);

function diagnose({ status, json: { code, message } }: HttpResponse<TwilioResponse>): Diagnosis {
  const isThrottled = status === 429 || THROTTLED.has(code);
  return {
    kind: isThrottled ? "retryable" : undefined,
    code,
    message,
    pausesProvider: isThrottled,
    refusedContent: REFUSED_CONTENT.has(code),
    optedOut: code === UNSUBSCRIBED,
  };
}

/** Without this, Twilio may hold a message in its own queue for ten hours. */
function validityPeriod(expiresAt: string | null): string | undefined {
  if (!expiresAt) return undefined;
  const seconds = Math.ceil((Date.parse(expiresAt) - Date.now()) / 1000);
  return String(Math.min(Math.max(seconds, 1), MAX_VALIDITY_SECONDS));
}

const onWhatsApp = (number: string): string => (number.startsWith(WHATSAPP) ? number : WHATSAPP + number);

/** The same fields as for the Cloud API, so that one recipient serves both providers. */
function whatsappAddressOf(recipient: Recipient): string {
  if (recipient.whatsapp_group_id)
    throw new FieldError(["recipient", "whatsapp_group_id"], "Twilio cannot send to WhatsApp groups.");
  const waId = optionalField(recipient, "wa_id", /^\d+$/);
  const address = waId
    ? `+${waId}`
    : (optionalField(recipient, "phone") ?? optionalField(recipient, "whatsapp_id"));
  if (address) return onWhatsApp(address);
  throw new FieldError(["recipient", "phone"], "This channel needs the recipient's phone or whatsapp_id.");
}

const optionalText = z.string().min(1).optional();

export const twilio: ProviderType = defineProvider({
  title: "Twilio Messaging",
  channels: { sms: "plain", whatsapp: "twilio" },
  receives: {
    sms: ["files"],
    whatsapp: ["files", "albums", "quotes", "forwards", "locations", "stickers"],
  },
  config: z
    .strictObject({
      account_sid: z.string().min(1),
      auth_token: secret,
      from: optionalText,
      messaging_service_sid: optionalText,
      whatsapp_from: optionalText,
      status_callback: webUrl.optional(),
      window_template: z
        .strictObject({ content_sid: z.string().min(1), with_text: z.boolean().default(false) })
        .optional(),
      base_url: baseUrl("https://api.twilio.com"),
    })
    .refine(({ from, messaging_service_sid }) => from || messaging_service_sid, {
      path: ["from"],
      error: "Set from or messaging_service_sid.",
    }),
  // Twilio queues what a sender cannot carry yet, so this need not match the sender's own rate.
  rates: { provider: { per_second: 10, burst: 20 } },

  sampleConfig: () => ({ account_sid: `AC${"0".repeat(32)}`, auth_token: "test", from: "+14155550100" }),
  create(config, tools) {
    const { http } = tools;
    const { account_sid, auth_token, from, messaging_service_sid, status_callback, base_url } = config;
    const template = config.window_template;
    const headers = {
      authorization: `Basic ${Buffer.from(`${account_sid}:${auth_token}`).toString("base64")}`,
    };
    const api = createApi(http, { baseUrl: base_url, headers, diagnose });
    // Typing has a host of its own at Twilio. Any other base_url is taken to serve both.
    const messagingUrl = base_url.replace(
      /^https:\/\/api\.(?=(?:\w+\.)*twilio\.com\/?$)/,
      "https://messaging.",
    );
    const messaging = createApi(http, { baseUrl: messagingUrl, headers, diagnose });
    const account = `/2010-04-01/Accounts/${encodeURIComponent(account_sid)}`;

    // A service picks its own WhatsApp sender, which `from` may well not be.
    const whatsappFrom = config.whatsapp_from ?? (messaging_service_sid ? undefined : from);
    const smsSender = { From: from, MessagingServiceSid: messaging_service_sid };
    const whatsappSender = whatsappFrom
      ? { From: onWhatsApp(whatsappFrom) }
      : { MessagingServiceSid: messaging_service_sid };

    async function send(
      message: Partial<Message & Template>,
      { to, sender }: Address,
      { delivery }: Attempt,
    ): Promise<Sent> {
      const { json } = await api(`${account}/Messages.json`, {
        form: {
          To: to,
          ...(to.startsWith(WHATSAPP) ? whatsappSender : smsSender),
          ...(sender && { From: to.startsWith(WHATSAPP) ? onWhatsApp(sender) : sender }),
          Body: message.body || undefined,
          MediaUrl: message.mediaUrl,
          ContentSid: message.contentSid,
          ContentVariables: message.contentVariables,
          StatusCallback: status_callback,
          ValidityPeriod: validityPeriod(delivery.expires_at),
        },
      });
      return { id: json.sid };
    }

    return {
      addresses(recipient, channel): Address[] {
        const to = channel === "whatsapp" ? whatsappAddressOf(recipient) : requiredField(recipient, "phone");
        return [{ to, sender: optionalField(recipient, "sender") }];
      },
      chat: ({ to }) => to,

      send,
      files: {
        showsDescription: suitsCaption,
        isByLink: true,
        // MMS reaches few countries and costs more, so SMS gets a link.
        takes: (file, { to }) => to.startsWith(WHATSAPP) && kindOf(file, WHATSAPP_MEDIA) !== undefined,
        send: ({ url, description }, address, attempt) =>
          send({ body: description, mediaUrl: [url as string] }, address, attempt),
      },
      async typing({ to }, replyingTo) {
        if (!to.startsWith(WHATSAPP) || !replyingTo) return false;
        await messaging("/v2/Indicators/Typing.json", {
          form: { channel: "whatsapp", messageId: replyingTo },
        });
        return true;
      },
      window: template && {
        closedCode: "63016",
        template: (text) => ({
          contentSid: template.content_sid,
          contentVariables: template.with_text ? JSON.stringify({ 1: text }) : undefined,
        }),
      },
      inbound: twilioInbound(auth_token, createFetcher(tools, { baseUrl: base_url, isService, headers })),
      async check() {
        await api(`${account}.json`);
      },
    };
  },
});
