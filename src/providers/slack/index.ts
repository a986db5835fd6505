import { z } from "zod";
import type { SlackMessage } from "../../channels/slack/blocks.ts";
import { baseUrl, secret } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { createApi, type Diagnosis, type HttpResponse } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { optionalField, requiredField } from "../core/recipient.ts";
import { slackFiles } from "./files.ts";
import { slackInbound } from "./inbound.ts";
import { slackStream } from "./stream.ts";

interface Address {
  channel: string;
  thread_ts?: string;
}

const THROTTLED = /^rate_?limited$/;
const BAD_TOKEN = new Set([
  "invalid_auth",
  "not_authed",
  "token_revoked",
  "token_expired",
  "account_inactive",
]);
const PASSING = /^(?:internal_error|fatal_error|service_unavailable|request_timeout)$/;
const REFUSED_CONTENT = /^(?:invalid_blocks(?:_format)?|msg_(?:blocks_)?too_long|only_one_table_allowed)$/;

const isService = (origin: string): boolean => origin === "https://files.slack.com";

function diagnose({ status, json }: HttpResponse): Diagnosis {
  const { error, response_metadata } = json;
  const isThrottled = status === 429 || THROTTLED.test(error);
  return {
    kind: isThrottled || PASSING.test(error) ? "retryable" : undefined,
    code: error,
    message: error && [error, response_metadata?.messages ?? []].flat().join(" "),
    // The wait is for the method, across the workspace.
    pausesProvider: isThrottled,
    refusedContent: REFUSED_CONTENT.test(error),
    ...(PASSING.test(error) && { outage: "unavailable" }),
    ...(BAD_TOKEN.has(error) && { outage: "credentials" }),
  };
}

/** Where a message is, from the id that `send` gave it. */
function locate(id: string, { channel }: Address): { channel: string; ts: string } {
  const colon = id.indexOf(":");
  return { channel: colon < 0 ? channel : id.slice(0, colon), ts: id.slice(colon + 1) };
}

const threadOf = ({ channel, thread_ts }: Address): string => `${channel}:${thread_ts}`;

export const slack: ProviderType = defineProvider({
  title: "Slack Web API",
  channels: { slack: "blocks" },
  config: z.strictObject({
    token: secret,
    signing_secret: secret.optional(),
    base_url: baseUrl("https://slack.com/api"),
  }),
  rates: { provider: { per_second: 5, burst: 20 }, chat: { per_second: 1, burst: 5 } },

  create({ token, signing_secret, base_url }, tools) {
    const { http } = tools;
    const headers = { authorization: `Bearer ${token}` };
    const fetchFile = createFetcher(tools, { baseUrl: base_url, isService, headers });
    const api = createApi(http, {
      baseUrl: base_url,
      headers,
      isOk: ({ json }) => json.ok === true,
      diagnose,
    });
    /** Threads shown as busy, which they stay until told otherwise. */
    const busy = new Set<string>();

    const setStatus = ({ channel, thread_ts }: Address, status: string): Promise<HttpResponse> =>
      api("/agents.sessions.setStatus", { json: { channel_id: channel, thread_ts, status } });

    async function clearStatus(address: Address): Promise<void> {
      // The message has arrived, and a failure here would have it sent again.
      if (busy.delete(threadOf(address))) await setStatus(address, "active").catch(() => {});
    }

    return {
      addresses(recipient): Address[] {
        const thread_ts = optionalField(recipient, "thread_ts", /^\d+\.\d+$/);
        const channel =
          optionalField(recipient, "channel_id") ??
          optionalField(recipient, "channel") ??
          requiredField(recipient, "channel_id");
        return [{ channel, ...(thread_ts && { thread_ts }) }];
      },
      chat: ({ channel }) => channel,

      async send(message: SlackMessage, address) {
        const { json } = await api("/chat.postMessage", { json: { ...message, ...address } });
        await clearStatus(address);
        // Posting takes a user's id or a channel's name, but editing needs the conversation that it led to.
        const { ts, channel = address.channel } = json;
        return { id: channel === address.channel ? ts : `${channel}:${ts}` };
      },
      files: slackFiles(api, http),
      async edit(id, message, address) {
        await api("/chat.update", { json: { ...message, ...locate(id, address) } });
        await clearStatus(address);
      },
      async delete(id, address) {
        await api("/chat.delete", { json: locate(id, address) });
      },
      async typing(address) {
        // Only a thread has a busy state.
        if (!address.thread_ts || busy.has(threadOf(address))) return;
        await setStatus(address, "processing");
        busy.add(threadOf(address));
      },
      stopTyping: clearStatus,
      stream: (recipient) => slackStream(api, recipient),
      inbound: slackInbound(api, fetchFile, signing_secret),
      async check() {
        await api("/auth.test", { json: {} });
      },
    };
  },
});
