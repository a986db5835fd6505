import { createECDH, ECDH } from "node:crypto";
import { generateRequestDetails, type PushSubscription } from "web-push";
import { z } from "zod";
import { FieldError, PatoisError } from "../../base/errors.ts";
import type { WebPushMessage } from "../../channels/push/index.ts";
import { secret, webUrl } from "../core/config.ts";
import {
  type Device,
  FOUR_WEEKS_SECONDS,
  listed,
  type Path,
  secondsToKeep,
  toDevices,
} from "../core/devices.ts";
import { refusal } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";

const CURVE = "prime256v1";
const decode = (text: string): Buffer => Buffer.from(text, "base64url");

/** Whether this is an uncompressed point on the curve. Any other would make every try at encrypting fail. */
function isPublicKey(text: string): boolean {
  try {
    return decode(text).equals(ECDH.convertKey(decode(text), CURVE) as Buffer);
  } catch {
    return false;
  }
}

function isPair(publicKey: Buffer, privateKey: Buffer): boolean {
  try {
    const pair = createECDH(CURVE);
    pair.setPrivateKey(privateKey);
    return privateKey.length === 32 && pair.getPublicKey().equals(publicKey);
  } catch {
    return false;
  }
}

const subscription = z.object({
  // A user name and password in it would take the place of the VAPID header.
  endpoint: webUrl.max(4096).regex(/^https?:\/\/[^/@]+(?:\/|$)/),
  keys: z.object({
    p256dh: z.string().refine(isPublicKey),
    auth: z.string().refine((text) => decode(text).length === 16),
  }),
});

function readSubscription(value: unknown, path: Path): PushSubscription {
  const { data, error } = subscription.safeParse(value);
  if (data) return data;
  // The value is not quoted, since it is all that a sender needs to reach the browser.
  throw new FieldError(
    [...path, ...(error.issues[0]?.path.map(String) ?? [])],
    "This is missing or not valid. Send the object that the browser's PushSubscription.toJSON() gives.",
  );
}

export const webpush: ProviderType = defineProvider({
  title: "Web Push",
  channels: { push: "webpush" },
  config: z.strictObject({
    subject: z.url({ protocol: /^(?:mailto|https)$/, error: "Use a mailto: or https: address." }),
    public_key: z.string().min(1),
    private_key: secret,
    ttl: z.int().min(0).max(FOUR_WEEKS_SECONDS).default(FOUR_WEEKS_SECONDS),
  }),

  create({ subject, public_key, private_key, ttl }, { guardedHttp }) {
    const publicKey = decode(public_key);
    const privateKey = decode(private_key);
    if (!isPair(publicKey, privateKey))
      throw new PatoisError(
        "invalid-config",
        "public_key and private_key are not a VAPID pair. `npx web-push generate-vapid-keys` makes one.",
      );
    const vapidDetails = {
      subject,
      publicKey: publicKey.toString("base64url"),
      privateKey: privateKey.toString("base64url"),
    };

    return {
      addresses: (recipient): Device<PushSubscription>[] =>
        toDevices(
          listed(recipient, "subscription", readSubscription),
          "subscription",
          ({ endpoint }) => endpoint,
        ),
      chat: ({ chat }) => chat,

      async send(message: WebPushMessage, address, attempt) {
        const { endpoint, headers, body } = generateRequestDetails(address, JSON.stringify(message), {
          vapidDetails,
          TTL: secondsToKeep(attempt, ttl),
        });
        const response = await guardedHttp<{ reason?: string; message?: string }>({
          url: endpoint,
          headers: Object.fromEntries(
            Object.entries(headers).map(([name, value]) => [name.toLowerCase(), String(value)]),
          ),
          body,
        });
        // The Location of an accepted message can cancel it, so it is not kept as an id.
        if (response.ok) return {};
        const { status, json } = response;
        const isGone = status === 404 || status === 410;
        throw refusal(response, {
          // An error page is not quoted, since it may repeat the endpoint's path.
          message: isGone
            ? "The subscription has expired or was withdrawn."
            : (json.reason ?? json.message ?? `${new URL(endpoint).host} answered ${status}.`),
          refusedContent: status === 413,
          // Any other 403 means that this one subscription was made with another key.
          ...(json.reason === "BadJwtToken" && { outage: "credentials" }),
          // The subscriber chose the server that is answering.
          mayBeOneAddress: true,
        });
      },
    };
  },
});
