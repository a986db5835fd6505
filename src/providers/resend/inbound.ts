// Resend's webhook, which brings both incoming mail and what became of ours: https://resend.com/docs/webhooks

import { abortScope } from "../../base/abort.ts";
import { readAtMost } from "../../base/bytes.ts";
import { createFetcher, toDownload } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import { type InboundEvent, ignored, routine } from "../core/events.ts";
import type { Api } from "../core/http.ts";
import {
  checkFresh,
  type Inbound,
  jsonOf,
  missingOf,
  readOrIgnore,
  unauthorized,
  type WebhookRequest,
} from "../core/inbound.ts";
import { bounce, complaint } from "../core/mail/automatic.ts";
import { readMail, tooLarge } from "../core/mail/read.ts";
import type { Tools } from "../core/provider.ts";
import { constantTimeEqual, webhookSignature } from "../core/sign.ts";

interface InboundSettings {
  from: string;
  base_url: string;
  webhook_secret?: string;
  authserv_id: string;
  aliases: string[];
  max_mail_bytes: number;
}

interface ResendEvent {
  type?: string;
  created_at?: string;
  data?: {
    email_id?: string;
    bounce?: { message?: string };
    failed?: { reason?: string };
    suppressed?: { message?: string };
  };
}

interface ReceivedEmail {
  raw?: { download_url?: string };
}

/** The header lists several signatures while a secret is being rotated. */
function verify({ headers, body }: WebhookRequest, secret: string | undefined): void {
  const timestamp = String(headers["svix-timestamp"]);
  const expected = secret && webhookSignature(secret, String(headers["svix-id"]), timestamp, body);
  const signatures = String(headers["svix-signature"]).split(" ");
  if (!signatures.some((signature) => constantTimeEqual(signature, expected)))
    throw unauthorized("The signature does not match webhook_secret.");
  checkFresh(timestamp);
}

function toReceipt({ type, data }: ResendEvent, id: string): InboundEvent {
  switch (type) {
    case "email.delivered":
      return { type: "receipt", id, status: "delivered" };
    case "email.bounced":
      return bounce(id, "bounced", data?.bounce?.message);
    case "email.failed":
      return bounce(id, "failed", data?.failed?.reason);
    case "email.suppressed":
      return bounce(id, "suppressed", data?.suppressed?.message);
    case "email.complained":
      return complaint(id);
    default:
      return routine("it does not change a delivery");
  }
}

export function createInbound(settings: InboundSettings, api: Api<unknown>, tools: Tools): Inbound {
  const { webhook_secret, max_mail_bytes: maxBytes } = settings;
  const fetchFile = createFetcher(tools, { baseUrl: settings.base_url });
  const ownAddresses = [settings.from, ...settings.aliases];

  /** The API's own `headers` object loses their order, which is what tells the server's from the sender's. */
  async function fetchMail(id: string, receivedAt: number, signal: AbortSignal): Promise<InboundEvent> {
    const path = `/emails/receiving/${encodeURIComponent(id)}?html_format=cid`;
    // It holds the mail's text, and so may be longer than an ordinary answer.
    const details = await readAtMost(
      toDownload(await api(path, { isDownload: true, signal })).content,
      maxBytes,
    );
    if (!details) return tooLarge(maxBytes);
    const url = jsonOf<ReceivedEmail>(details).raw?.download_url;
    if (!url) return ignored("Resend has no original of it, so its sender cannot be authenticated");
    const source = await readAtMost((await fetchFile(url, signal)).content, maxBytes);
    if (!source) return tooLarge(maxBytes);
    return readMail(source, { ownAddresses, trust: { authservId: settings.authserv_id }, receivedAt });
  }

  /** The webhook only names the mail. Any failure but its absence fails the webhook, so that Resend sends it again. */
  async function receive(id: string, receivedAt: number): Promise<InboundEvent> {
    const { signal, dispose } = abortScope(undefined, {
      ms: tools.timeoutMs,
      message: "Resend did not answer in time.",
    });
    try {
      return await fetchMail(id, receivedAt, signal);
    } catch (error) {
      const isGone = error instanceof ProviderError && (error.code === "not_found" || error.code === "404");
      if (isGone) return ignored("Resend no longer has it");
      throw error;
    } finally {
      dispose();
    }
  }

  return {
    missing: missingOf({ webhook_secret }),
    async webhook(request) {
      verify(request, webhook_secret);
      const event = jsonOf<ResendEvent>(request.body);
      const id = event.data?.email_id;
      if (typeof id !== "string") return { events: [routine("it is not about a mail")] };
      if (event.type !== "email.received") return { events: readOrIgnore(() => [toReceipt(event, id)]) };
      return { events: [await receive(id, Date.parse(event.created_at ?? ""))] };
    },
  };
}
