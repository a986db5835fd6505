import { z } from "zod";
import { FieldError } from "../../base/errors.ts";
import type { WhatsAppMessage } from "../../channels/whatsapp/messages.ts";
import { baseUrl, identifier, secret } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import { formWith, kindOf } from "../core/files.ts";
import type { Diagnosis, HttpResponse } from "../core/http.ts";
import { createGraphApi, type GraphError, THROTTLED } from "../core/meta.ts";
import { metaWebhook } from "../core/meta-webhook.ts";
import { type Attempt, defineProvider, type ProviderType, type Sent } from "../core/provider.ts";
import { optionalField } from "../core/recipient.ts";
import { readEntry } from "./inbound.ts";
import { forUpload, MEDIA } from "./media.ts";

/** A phone number, or a business-scoped user id. */
type Address = { to: string } | { recipient: string };

interface Template {
  type: "template";
  template: object;
}

const TOO_FAST_FOR_RECIPIENT = 131056;
const CODES: Record<number, Diagnosis> = {
  80007: THROTTLED,
  130429: THROTTLED,
  // The number is restricted for spam.
  131048: THROTTLED,
  131016: { kind: "retryable" },
  [TOO_FAST_FOR_RECIPIENT]: { kind: "retryable" },
  131057: { kind: "retryable" },
  131026: { kind: "permanent" },
  131031: { kind: "permanent" },
  131047: { kind: "permanent" },
  131049: { kind: "permanent" },
  131050: { kind: "permanent", optedOut: true },
  131051: { kind: "permanent", refusedContent: true },
  131053: { kind: "permanent", refusedContent: true },
};
/** These are given for a bad address as well as a bad message, so the words tell which. */
const BAD_PARAMETER = new Set([100, 131008, 131009]);
const PART_OF_MESSAGE =
  /\b(?:interactive|action|button|row|section|card|header|body|text|caption|image|video|audio|document)s?\b/i;

const isService = (origin: string): boolean => origin === "https://lookaside.fbsbx.com";

function diagnose({ code, message }: GraphError): Diagnosis {
  if (BAD_PARAMETER.has(code)) return { kind: "permanent", refusedContent: PART_OF_MESSAGE.test(message) };
  const isAboutTemplate = code >= 132_000 && code < 133_000;
  return isAboutTemplate ? { kind: "permanent" } : (CODES[code] ?? {});
}

/** Meta asks for 4^n seconds between tries to a recipient who has had too many messages. */
function withWait(error: unknown, retries: number): unknown {
  if (!(error instanceof ProviderError) || error.code !== String(TOO_FAST_FOR_RECIPIENT)) return error;
  const retryAfterMs = error.details.retryAfterMs ?? 4 ** Math.min(retries, 5) * 1000;
  return new ProviderError(error.kind, error.code, error.message, { retryAfterMs });
}

const windowTemplate = z.strictObject({
  name: z.string().min(1),
  language: z.string().min(2),
  with_text: z.boolean().default(false),
});

function toTemplate({ name, language, with_text }: z.output<typeof windowTemplate>, text: string): Template {
  const components = with_text ? [{ type: "body", parameters: [{ type: "text", text }] }] : undefined;
  return { type: "template", template: { name, language: { code: language }, components } };
}

export const whatsapp: ProviderType = defineProvider({
  title: "WhatsApp Cloud API",
  channels: { whatsapp: "cloud" },
  config: z.strictObject({
    token: secret,
    phone_number_id: identifier,
    app_secret: secret.optional(),
    verify_token: secret.optional(),
    window_template: windowTemplate.optional(),
    base_url: baseUrl("https://graph.facebook.com/v25.0"),
  }),
  rates: { provider: { per_second: 80, burst: 80 }, chat: { per_second: 1 / 6, burst: 45 } },

  create({ token, phone_number_id, window_template, base_url, ...secrets }, tools) {
    const api = createGraphApi(tools.http, { baseUrl: base_url, token, diagnose });
    const headers = { authorization: `Bearer ${token}` };
    const fetchFile = createFetcher(tools, { baseUrl: base_url, isService, headers });
    const number = `/${encodeURIComponent(phone_number_id)}`;
    const post = (fields: object): Promise<HttpResponse> =>
      api(`${number}/messages`, { json: { messaging_product: "whatsapp", ...fields } });

    async function deliver(message: object, address: Address, { delivery }: Attempt): Promise<Sent> {
      try {
        const { json } = await post({ ...message, recipient_type: "individual", ...address });
        return { id: json.messages?.[0]?.id };
      } catch (error) {
        throw withWait(error, delivery.retries);
      }
    }

    return {
      addresses(person): Address[] {
        // The id that a person wrote from is not always their number as it is dialled.
        const to = optionalField(person, "wa_id", /^\d+$/) ?? optionalField(person, "phone");
        if (to) return [{ to }];
        const recipient = optionalField(person, "whatsapp_id");
        if (recipient) return [{ recipient }];
        throw new FieldError(
          ["recipient", "phone"],
          "This channel needs the recipient's phone or whatsapp_id.",
        );
      },
      chat: (address) => ("to" in address ? address.to : address.recipient),

      send(message: WhatsAppMessage | Template, address, attempt) {
        const text = message.type === "text" ? { preview_url: false, ...message.text } : undefined;
        return deliver({ ...message, text }, address, attempt);
      },
      files: {
        takes: (file) => kindOf(file, MEDIA) !== undefined,
        async send(stored, address, attempt) {
          const file = forUpload(stored);
          const stream = formWith({ messaging_product: "whatsapp", type: file.content_type }, "file", file);
          const [{ json }, type] = [await api(`${number}/media`, { stream }), kindOf(file, MEDIA) as string];
          const filename = type === "document" ? file.filename : undefined;
          return deliver({ type, [type]: { id: json.id, filename } }, address, attempt);
        },
      },
      async typing(_address, replyingTo) {
        // Typing can only be shown as part of a read receipt.
        if (replyingTo)
          await post({ status: "read", message_id: replyingTo, typing_indicator: { type: "text" } });
      },
      async markRead(id) {
        await post({ status: "read", message_id: id });
      },
      window: window_template && {
        closedCode: "131047",
        template: (text) => toTemplate(window_template, text),
      },
      inbound: {
        ...metaWebhook(secrets, (entry) => readEntry(entry, phone_number_id)),
        download: async ({ ref }, signal) =>
          fetchFile((await api(`/${encodeURIComponent(ref)}`, { signal })).json.url, signal),
      },
      async check() {
        await api(`${number}?fields=id`);
      },
    };
  },
});
