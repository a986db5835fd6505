import { z } from "zod";
import { MIB } from "../../base/bytes.ts";
import { FieldError } from "../../base/errors.ts";
import type { SignalMessage } from "../../channels/signal/index.ts";
import { webUrl } from "../core/config.ts";
import { ProviderError } from "../core/errors.ts";
import { base64Of, suitsCaption } from "../core/files.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType, type Sent } from "../core/provider.ts";
import { optionalField } from "../core/recipient.ts";
import { notRegistered, signalInbound } from "./inbound.ts";

interface Address {
  /** A phone number, an account's UUID or a group. */
  recipient: string;
  /** The person, by number or UUID. Read receipts and reactions name one, even in a group. */
  phone?: string;
}

interface WrapperError {
  error?: string;
  challenge_tokens?: string[];
}

/** The wrapper answers 201 even if the message reached nobody, and lists the failures. */
interface SendResult {
  timestamp?: string;
  errors?: { recipients?: { reason?: string }[] };
}

const TEMPORARY_FAILURES = new Set(["NETWORK_FAILURE", "RATE_LIMIT_FAILURE"]);
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const GROUP = /^(?:group\.)?[A-Za-z\d+/]+={0,2}$/;
const NUMBER_HINT = 'Expected a number in E.164 and in quotes, such as "+15551234567".';

function diagnose({ status, json }: HttpResponse<WrapperError>): Diagnosis {
  if (status === 429 && json.challenge_tokens?.length)
    return {
      kind: "permanent",
      code: "challenge-required",
      message: "Signal will not send from this number until a person has solved a CAPTCHA.",
    };
  // The wrapper answers 400 when Signal no longer accepts the linked device.
  if (/authorization failed/i.test(json.error ?? "")) return { message: json.error, outage: "credentials" };
  return { message: json.error, pausesProvider: status === 429 };
}

/** Incoming messages carry a group's bare id, which the wrapper takes only encoded once more. */
const groupAddress = (id: string): string => (id.startsWith("group.") ? id : `group.${btoa(id)}`);

/** A message's id is the time it was sent. */
function timestampOf(id: string): number {
  // JSON has no NaN, and an edit with a null timestamp would be sent as a new message.
  if (/^\d{1,15}$/.test(id)) return Number(id);
  throw new ProviderError("permanent", "bad-id", "The id of a Signal message is its timestamp.");
}

/** In a group the others have the message, and would get it again on a retry, so a member's failure is not one. */
function toSent(body: SendResult | SendResult[], { recipient }: Address): Sent {
  // Versions up to 0.100 answer with one result, and later ones with a list.
  const [{ timestamp, errors } = {}] = [body].flat();
  const [failure] = errors?.recipients ?? [];
  if (!failure || recipient.startsWith("group.")) return { id: timestamp?.toString() };
  const { reason = "FAILURE" } = failure;
  throw new ProviderError(
    TEMPORARY_FAILURES.has(reason) ? "retryable" : "permanent",
    reason,
    `Signal did not take the message: ${reason}.`,
  );
}

export const signal: ProviderType = defineProvider({
  title: "Signal (signal-cli-rest-api)",
  channels: { signal: "styled" },
  receives: { signal: ["files", "quotes", "contacts", "stickers", "edits", "deletions", "groups"] },
  config: z.strictObject({
    number: z.string(NUMBER_HINT).regex(/^\+[1-9]\d{6,14}$/, NUMBER_HINT),
    base_url: webUrl,
  }),
  // Signal publishes no limits, and passing them costs a CAPTCHA.
  rates: { provider: { per_second: 1, burst: 10 } },

  sampleConfig: () => ({ number: "+14155550100", base_url: "https://signal.invalid" }),
  create({ number, base_url }, { http }) {
    const api = createApi(http, { baseUrl: base_url, diagnose });
    const account = encodeURIComponent(number);
    async function post(address: Address, fields: object): Promise<Sent> {
      const json = { ...fields, number, recipients: [address.recipient] };
      return toSent((await api<SendResult | SendResult[]>("/v2/send", { json })).json, address);
    }

    return {
      addresses(person): Address[] {
        const phone = optionalField(person, "phone") ?? optionalField(person, "signal_id", UUID);
        const group = optionalField(person, "group_id", GROUP);
        const recipient = group ? groupAddress(group) : phone;
        if (recipient) return [{ recipient, ...(phone && { phone }) }];
        throw new FieldError(["recipient", "phone"], "This channel needs the recipient's phone or group_id.");
      },
      chat: ({ recipient }) => recipient,

      send: (message: SignalMessage, address) => post(address, message),
      files: {
        showsDescription: suitsCaption,
        // Signal takes more, but the wrapper wants it all in one JSON body.
        takes: ({ size_bytes }) => size_bytes <= 25 * MIB,
        async send(file, address) {
          // The wrapper cuts the string at these, and has no escape for them.
          const name = file.filename.replace(/[;,:=]/g, "_");
          const base64_attachments = [
            `data:${file.content_type};filename=${name};base64,${await base64Of(file)}`,
          ];
          return post(address, { message: file.description ?? "", base64_attachments });
        },
      },
      // A message can be edited only ten times.
      hasPreviews: false,
      async edit(id, message, address) {
        await post(address, { ...message, edit_timestamp: timestampOf(id) });
      },
      async delete(id, { recipient }) {
        const json = { recipient, timestamp: timestampOf(id) };
        await api(`/v1/remote-delete/${account}`, { method: "DELETE", json });
      },
      async typing({ recipient }) {
        await api(`/v1/typing-indicator/${account}`, { method: "PUT", json: { recipient } });
      },
      async markRead(id, { phone }) {
        if (!phone) return;
        const json = { recipient: phone, receipt_type: "read", timestamp: timestampOf(id) };
        await api(`/v1/receipts/${account}`, { json });
      },
      async react(id, reaction, { recipient, phone }) {
        const json = { recipient, reaction, target_author: phone, timestamp: timestampOf(id) };
        await api(`/v1/reactions/${account}`, { json });
      },
      inbound: signalInbound(api, base_url, number),
      async check() {
        const { json } = await api<string[]>("/v1/accounts");
        if (!Array.isArray(json) || !json.includes(number)) throw notRegistered(number);
      },
    };
  },
});
