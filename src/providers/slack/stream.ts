import { ProviderError } from "../core/errors.ts";
import type { TextStream } from "../core/provider.ts";
import type { Recipient } from "../core/recipient.ts";
import { hasCode, type SlackApi } from "./api.ts";

/** Under the 12,000 of a call, and the lower total at which whole messages have been refused. */
const MAX_CHARACTERS = 10_000;

/** Slack streams only in a thread. */
export function slackStream(getApi: () => Promise<SlackApi>, recipient: Recipient): TextStream | undefined {
  const { channel_id: channel, thread_ts, user_id, team_id, user_team_id = team_id } = recipient;
  if (!thread_ts) return undefined;
  let ts = "";
  let written = 0;

  async function start(api: SlackApi, markdown_text: string): Promise<string> {
    const json = {
      channel,
      thread_ts,
      markdown_text,
      recipient_user_id: user_id,
      recipient_team_id: user_team_id,
    };
    try {
      return (await api<{ ts: string }>("/chat.startStream", { json })).json.ts;
    } catch (cause) {
      // A workspace may start about 20 streams a minute. Edits can show the answer now, so this does not wait.
      if (hasCode(cause, "ratelimited"))
        throw new ProviderError("permanent", "ratelimited", "Too many streams were started.", { cause });
      throw cause;
    }
  }

  return {
    mostCharacters: MAX_CHARACTERS,
    async write(text) {
      const api = await getApi();
      // Slack reads <!channel> even here. The final message replaces this text, zero-width spaces and all.
      const markdown_text = text.slice(written).replaceAll("<", "<\u200B");
      if (ts) await api("/chat.appendStream", { json: { channel, ts, markdown_text } });
      else ts = await start(api, markdown_text);
      written = text.length;
      return ts;
    },
    async close() {
      const api = await getApi();
      await api("/chat.stopStream", { json: { channel, ts } });
    },
  };
}

/**
 * Changes a message whose stream may still be open, because closing it failed or the process crashed. If it cannot
 * be closed now either, that error is the change's, so the outbox tries both again.
 */
export async function changeMessage(
  api: SlackApi,
  method: "/chat.update" | "/chat.delete",
  json: { channel: string; ts: string },
): Promise<void> {
  try {
    await api(method, { json });
  } catch (error) {
    if (!hasCode(error, "streaming_state_conflict")) throw error;
    await api("/chat.stopStream", { json: { channel: json.channel, ts: json.ts } }).catch((failure) => {
      if (!hasCode(failure, "message_not_in_streaming_state")) throw failure;
    });
    await api(method, { json });
  }
}
