import { createPrivateKey, type KeyObject } from "node:crypto";
import { SignJWT } from "jose";
import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import type { ApnsMessage } from "../../channels/push/index.ts";
import { baseUrl, identifier, secret } from "../core/config.ts";
import { type Device, expiryOf, listedTokens, toDevices } from "../core/devices.ts";
import { type Diagnosis, type HttpResponse, refusal } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { cacheToken } from "../core/token.ts";
import { createHttp2 } from "./http2.ts";

interface ApnsError {
  reason?: string;
}

const DEVICE_TOKEN = /^(?:[\da-f]{2}){1,200}$/i;
/** Apple refuses a token that is an hour old, and also new ones that come under 20 minutes apart. */
const TOKEN_LIFE_MS = 55 * 60_000;
const MIN_TOKEN_AGE_MS = 20 * 60_000;
const SERVER_ERROR_WAIT_MS = 15 * 60_000;

function readKey(pem: string): KeyObject {
  try {
    const key = createPrivateKey(pem.replaceAll("\\n", "\n"));
    if (key.asymmetricKeyDetails?.namedCurve === "prime256v1") return key;
  } catch {
    // OpenSSL's own error would not say what to do.
  }
  throw new PatoisError("invalid-config", "private_key must be the text of the .p8 file from Apple.");
}

function diagnose({ status, json: { reason } }: HttpResponse<ApnsError>): Diagnosis {
  return {
    code: reason,
    message: reason,
    ...((reason === "ExpiredProviderToken" || reason === "IdleTimeout") && { kind: "retryable" }),
    ...(status === 403 && { outage: "credentials" }),
    ...(status >= 500 && { retryAfterMs: SERVER_ERROR_WAIT_MS }),
    // The other 429, TooManyRequests, is about one device.
    pausesProvider: reason === "TooManyProviderTokenUpdates",
    refusedContent: reason === "PayloadTooLarge",
  };
}

export const apns: ProviderType = defineProvider({
  title: "Apple Push Notification service",
  channels: { push: "apns" },
  config: z.strictObject({
    team_id: identifier,
    key_id: identifier,
    private_key: secret,
    topic: z.string().regex(/^[\w.-]+$/, "Use the app's bundle id, as in com.example.app."),
    base_url: baseUrl("https://api.push.apple.com"),
  }),

  create({ team_id, key_id, private_key, topic, base_url }, { timeoutMs }) {
    const key = readKey(private_key);
    const http2 = createHttp2(base_url, timeoutMs);
    let signedAt = 0;
    const jwt = cacheToken(async () => {
      signedAt = Date.now();
      const claims = new SignJWT().setProtectedHeader({ alg: "ES256", kid: key_id });
      return { value: await claims.setIssuer(team_id).setIssuedAt().sign(key), expiresInMs: TOKEN_LIFE_MS };
    });

    return {
      addresses(recipient): Device<{ token: string }>[] {
        // A recipient that has both keeps its device_token for FCM.
        const appleTokens = listedTokens(recipient, "apns_token", DEVICE_TOKEN);
        const tokens =
          appleTokens.length > 0 ? appleTokens : listedTokens(recipient, "device_token", DEVICE_TOKEN);
        return toDevices(
          tokens.map((token) => ({ token: token.toLowerCase() })),
          appleTokens.length > 0 ? "apns_token" : "device_token",
          ({ token }) => token,
        );
      },
      chat: ({ chat }) => chat,

      async send(message: ApnsMessage, { token }, attempt) {
        const expiry = expiryOf(attempt);
        const headers = {
          authorization: `bearer ${await jwt.get()}`,
          "apns-topic": topic,
          "apns-push-type": "alert",
          ...(expiry !== undefined && { "apns-expiration": expiry }),
        };
        const response = await http2.post<ApnsError>(`/3/device/${token}`, headers, JSON.stringify(message));
        if (response.ok) return { id: response.headers["apns-id"]?.toString() };
        if (response.json.reason === "ExpiredProviderToken" && Date.now() - signedAt >= MIN_TOKEN_AGE_MS)
          jwt.forget();
        throw refusal(response, diagnose(response));
      },
      async close() {
        http2.close();
      },
    };
  },
});
