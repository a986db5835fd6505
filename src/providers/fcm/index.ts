import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import type { FcmMessage } from "../../channels/push/index.ts";
import { baseUrl } from "../core/config.ts";
import { type Device, expiryOf, listedTokens, secondsToKeep, toDevices } from "../core/devices.ts";
import {
  createGoogleApi,
  credentials,
  type GoogleFailure,
  readServiceAccount,
  tokenUrl,
} from "../core/google.ts";
import { type Diagnosis, type HttpResponse, retryAfterOf } from "../core/http.ts";
import { type Attempt, defineProvider, type ProviderType } from "../core/provider.ts";
import { optionalField } from "../core/recipient.ts";

type Target = { token: string } | { fid: string };

const TOKEN = /^[!-~]{1,4096}$/;
const MIN_WAIT_MS = 60_000;
const REFUSED_CONTENT = /too (?:big|large)|message\.(?:notification|data)|image/i;

function diagnose(response: HttpResponse<GoogleFailure>): Diagnosis {
  const { status, json, text } = response;
  const code = [json.error?.details].flat().find((detail) => detail?.errorCode)?.errorCode;
  return {
    ...(code && { code }),
    // This 401 is about the APNs or Web Push key kept in Firebase, which a new token would not mend.
    ...(code === "THIRD_PARTY_AUTH_ERROR" && { kind: "permanent", outage: undefined }),
    ...(status === 429 && {
      retryAfterMs: Math.max(MIN_WAIT_MS, retryAfterOf(response) ?? 0),
      pausesProvider: !/device/i.test(text),
    }),
    refusedContent: status === 400 && REFUSED_CONTENT.test(text),
  };
}

/** FCM has no expiry of its own: each kind of device is told in its own terms. */
function withExpiry(
  message: FcmMessage & { android?: { ttl?: string }; apns?: object; webpush?: object },
  attempt: Attempt,
): object {
  const expiry = expiryOf(attempt);
  if (expiry === undefined) return message;
  const seconds = secondsToKeep(attempt);
  // An expiry may shorten the message's own time, but not lengthen it.
  const hasShorterTtl = Number.parseFloat(message.android?.ttl ?? "") < seconds;
  return {
    ...message,
    android: hasShorterTtl ? message.android : { ...message.android, ttl: `${seconds}s` },
    apns: { ...message.apns, headers: { "apns-expiration": String(expiry) } },
    webpush: { ...message.webpush, headers: { TTL: String(seconds) } },
  };
}

export const fcm: ProviderType = defineProvider({
  title: "Firebase Cloud Messaging",
  channels: { push: "fcm" },
  config: z.strictObject({
    credentials,
    project_id: z.string().min(1).optional(),
    base_url: baseUrl("https://fcm.googleapis.com"),
    token_url: tokenUrl,
  }),
  rates: { provider: { per_second: 10_000, burst: 10_000 } },

  create(config, { http }) {
    const account = readServiceAccount(config.credentials);
    const project = config.project_id ?? account.project_id;
    if (!project)
      throw new PatoisError("invalid-config", "credentials has no project_id. Set project_id beside it.");
    const path = `/v1/projects/${encodeURIComponent(project)}/messages:send`;
    const api = createGoogleApi(http, {
      account,
      scope: "https://www.googleapis.com/auth/firebase.messaging",
      baseUrl: config.base_url,
      tokenUrl: config.token_url,
      diagnose,
    });

    return {
      addresses(recipient): Device<Target>[] {
        const tokens = listedTokens(recipient, "device_token", TOKEN);
        // An installation may be the same device as a token, so the two are never mixed.
        const fid = tokens.length === 0 && optionalField(recipient, "fid", TOKEN);
        const targets: Target[] = fid ? [{ fid }] : tokens.map((token) => ({ token }));
        return toDevices(targets, "device_token", (target) => ("fid" in target ? target.fid : target.token));
      },
      chat: ({ chat }) => chat,

      async send(message: FcmMessage, address, attempt) {
        const target = "fid" in address ? { fid: address.fid } : { token: address.token };
        const { json } = await api<{ name?: string }>(path, {
          json: { message: { ...withExpiry(message, attempt), ...target } },
        });
        return { id: json.name };
      },
      async check() {
        await api(path, { json: { validateOnly: true, message: { topic: "patois-check" } } });
      },
    };
  },
});
