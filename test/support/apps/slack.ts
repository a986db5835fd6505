import { expect } from "vitest";
import { ChatRoom } from "../chat-room.ts";
import { startService } from "../service.ts";
import { hmac } from "../signing.ts";

import { FORM_TYPE, JSON_TYPE, SECRET, seconds, secretFor } from "./shared.ts";

export async function slack() {
  const room = new ChatRoom("slack/blocks", (count) => `100.${count}`);
  const streams = new Map();
  const api = await startService((request) => {
    const method = request.path.slice(1);
    const { channel: _, ts, thread_ts, markdown_text, ...body } = request.json;
    const answer = (fields) => ({ json: { ok: true, ...fields } });
    const instead = app.fault?.(method, request.json);
    if (instead) return instead;
    if (method === "chat.postMessage") return answer({ ts: room.post(body) });
    if (method === "chat.delete") return answer(room.remove(ts));
    if (method === "agents.sessions.setStatus")
      return answer(room.note(body.status === "processing" ? "typing" : "idle"));
    if (method === "chat.update")
      return streams.has(ts)
        ? { json: { ok: false, error: "streaming_state_conflict" } }
        : answer(room.edit(ts, body));
    if (method === "chat.stopStream") return answer(streams.delete(ts));
    expect(markdown_text).not.toMatch(/^$|<[!@#]/);
    room.note("stream");
    if (method === "chat.appendStream") {
      streams.set(ts, streams.get(ts) + markdown_text);
      expect(streams.get(ts).length).toBeLessThanOrEqual(12_000);
      return answer();
    }
    expect([method, !!thread_ts, body]).toEqual([
      "chat.startStream",
      true,
      { recipient_user_id: "U7", recipient_team_id: "T1" },
    ]);
    const id = room.idOf(++room.count);
    room.messages.set(id, { text: "…", blocks: [{ type: "divider" }] });
    streams.set(id, markdown_text);
    return answer({ ts: id });
  });
  function bodyOf({ id, text, click, at, isOwn, group, user = 7, type = "message" }) {
    const [channel, ts] = [group ? "C1" : `D${user}`, `${seconds({ at })}.${id}`];
    if (click) {
      const actions = [{ text: { type: "plain_text", text }, value: click, action_ts: ts }];
      const payload = {
        type: "block_actions",
        user: { id: `U${user}`, team_id: "T1" },
        channel: { id: channel },
        message: {},
        actions,
      };
      return new URLSearchParams({ payload: JSON.stringify(payload) }).toString();
    }
    const said = group === "mention" ? `<@UBOT> ${text}` : text;
    const event = {
      type,
      channel,
      channel_type: group ? "channel" : "im",
      user: isOwn ? "UBOT" : `U${user}`,
      text: said,
      ts,
    };
    return JSON.stringify({
      type: "event_callback",
      event_id: `Ev${type}${id}`,
      team_id: "T1",
      authorizations: [{ user_id: "UBOT", is_bot: true }],
      event,
    });
  }
  const app = {
    room,
    streams,
    config: { token: "xoxb-token", signing_secret: SECRET, base_url: api.url },
    request(event) {
      const body = event.body ?? bodyOf(event);
      const signature = `v0=${hmac(secretFor(event), `v0:${seconds(event)}:${body}`)}`;
      return {
        body,
        headers: {
          ...(event.click ? FORM_TYPE : JSON_TYPE),
          "x-slack-request-timestamp": seconds(event),
          "x-slack-signature": signature,
        },
      };
    },
  };
  return app;
}
