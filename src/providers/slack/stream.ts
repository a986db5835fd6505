import type { Api } from "../core/http.ts";
import type { TextStream } from "../core/provider.ts";
import type { Recipient } from "../core/recipient.ts";

/** Under the 12,000 of a call, and the lower total at which whole messages have been refused. */
const MAX_CHARACTERS = 10_000;

/** Slack streams only in a thread. */
export function slackStream(
  api: Api,
  { channel_id, thread_ts, user_id, team_id }: Recipient,
): TextStream | undefined {
  if (!thread_ts) return undefined;
  let [ts, written] = ["", 0];
  return {
    mostCharacters: MAX_CHARACTERS,
    async write(text) {
      // Slack reads <!channel> even here. The final message replaces this text, zero-width spaces and all.
      const markdown_text = text.slice(written).replaceAll("<", "<\u200B");
      const fields = { channel: channel_id, markdown_text };
      if (ts) await api("/chat.appendStream", { json: { ...fields, ts } });
      else {
        const to = { thread_ts, recipient_user_id: user_id, recipient_team_id: team_id };
        ts = (await api("/chat.startStream", { json: { ...fields, ...to } })).json.ts;
      }
      written = text.length;
      return ts;
    },
    async close() {
      await api("/chat.stopStream", { json: { channel: channel_id, ts } });
    },
  };
}
