import type { SlackMessage } from "../../channels/slack/blocks.ts";
import { ProviderError } from "../core/errors.ts";
import { refusal } from "../core/http.ts";
import type { Tools } from "../core/provider.ts";
import type { ApiResult } from "./payloads.ts";

const ORIGINS = new Set(["https://hooks.slack.com", "https://hooks.slack-gov.com"]);

/** Posts through the URL that came with a slash command or a click. It works five times, within 30 minutes. */
export async function respond(
  { http }: Tools,
  baseUrl: string,
  url: string,
  message: SlackMessage,
): Promise<void> {
  const origin = URL.canParse(url) ? new URL(url).origin : "";
  // A recipient can also come from a caller, who must not be able to aim this at any host.
  if (!ORIGINS.has(origin) && origin !== new URL(baseUrl).origin)
    throw new ProviderError("permanent", "bad-address", "The response_url is not Slack's.");
  const json = { ...message, response_type: "in_channel", replace_original: false };
  const response = await http<ApiResult>({ url, json });
  if (response.ok && response.json.ok !== false) return;
  const reason = response.json.error ?? response.text;
  throw refusal(response, {
    message: `The bot is not in this conversation, and Slack refused the response URL (${reason}). Invite the bot.`,
  });
}
