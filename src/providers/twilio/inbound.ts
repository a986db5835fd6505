import { createHmac } from "node:crypto";
import { escapeHtml } from "../../layout/html.ts";
import type { Fetcher } from "../core/download.ts";
import {
  formOf,
  type Inbound,
  unauthorized,
  type WebhookReply,
  type WebhookRequest,
} from "../core/inbound.ts";
import { constantTimeEqual } from "../core/sign.ts";
import { readForm } from "./events.ts";

/** What is sent of an SMS or a WhatsApp message. */
export interface Message {
  body: string;
  mediaUrl?: string[];
}

/** Twilio may have signed the address with its port or without. */
function spellingsOf(url: string): string[] {
  const [, origin, port, rest] = /^(\w+:\/\/[^/?]+?)(:\d+)?([/?].*)$/.exec(url) ?? [];
  const defaultPort = url.startsWith("https") ? ":443" : ":80";
  return [url, `${origin}${port ? "" : defaultPort}${rest}`];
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
      return { events: [readForm(formOf(request))], acknowledge: () => twiml([]), answer: twiml };
    },
  };
}
