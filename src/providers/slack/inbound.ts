import { createHmac } from "node:crypto";
import { memoizeAsync } from "../../base/memoize.ts";
import type { Fetcher } from "../core/download.ts";
import type { Api, Json } from "../core/http.ts";
import {
  type Attachment,
  checkFresh,
  formOf,
  type Inbound,
  type InboundMessage,
  isForm,
  jsonOf,
  listOf,
  missingOf,
  unauthorized,
  withAttachments,
} from "../core/inbound.ts";
import { constantTimeEqual } from "../core/sign.ts";

/** Any other subtype is an edit, a deletion or a notice. */
const SPOKEN = new Set([undefined, "file_share", "thread_broadcast"]);
const ENTITIES: Record<string, string> = { "&lt;": "<", "&gt;": ">", "&amp;": "&" };

/** What the person typed, from Slack's own markup for it. */
function asTyped(text: string): string {
  return text
    .replace(/<((?:https?|mailto|tel):[^<>|]*)(?:\|([^<>]*))?>/g, (_, url: string, label?: string) =>
      label && !url.endsWith(label) ? `${label} (${url})` : (label ?? url),
    )
    .replace(/&(?:lt|gt|amp);/g, (entity) => ENTITIES[entity] as string);
}

function attachmentOf({
  url_private_download,
  url_private,
  name,
  mimetype,
  size,
  subtype,
}: Json): Attachment {
  const facts = { filename: name, content_type: mimetype, size_bytes: size };
  return {
    kind: "file",
    ref: url_private_download ?? url_private,
    isVoice: subtype === "slack_audio",
    ...facts,
  };
}

function placeOf(chat: string, thread: string | undefined, user: string, team_id: string | undefined) {
  const recipient = { channel_id: chat, thread_ts: thread, user_id: user, team_id };
  return { type: "message", channel: "slack", chat, thread, user: { id: user }, recipient } as const;
}

function readClicks({ type, actions, channel, container, message, user, team }: Json): InboundMessage[] {
  if (type !== "block_actions") return [];
  const chat = channel?.id ?? container?.channel_id;
  // A link button reports its click too, but has no value.
  return listOf(actions)
    .filter(({ value }) => value !== undefined)
    .map(({ value, text, action_ts }) => ({
      ...placeOf(chat, message?.thread_ts ?? container?.thread_ts, user?.id, user?.team_id ?? team?.id),
      id: `${chat}:${action_ts}`,
      text: asTyped(text?.text ?? value),
      payload: value,
    }));
}

export function slackInbound(api: Api, fetchFile: Fetcher, signing_secret: string | undefined): Inbound {
  const ownId = memoizeAsync<string>(async () => (await api("/auth.test", { json: {} })).json.user_id);

  async function readEvent({ event, team_id, authorizations }: Json): Promise<InboundMessage[]> {
    const { type, subtype, bot_id, user, channel, channel_type, ts, thread_ts, text = "" } = event ?? {};
    if ((type !== "message" && type !== "app_mention") || !SPOKEN.has(subtype) || bot_id) return [];
    const me = listOf(authorizations).find(({ is_bot }) => is_bot)?.user_id ?? (await ownId());
    if (user === me) return [];
    const bare = text.replaceAll(`<@${me}>`, "");
    const isDirect = channel_type === "im";
    const attachments = listOf(event.files).map(attachmentOf);
    return [
      {
        ...placeOf(channel, isDirect ? thread_ts : (thread_ts ?? ts), user, event.team ?? team_id),
        // Not the event's id: a mention comes as two events.
        id: `${channel}:${ts}`,
        text: withAttachments(asTyped(bare.trim() || text), attachments),
        attachments,
        isAside: !isDirect && type !== "app_mention" && bare === text && event.parent_user_id !== me,
        sentAt: ts * 1000,
      },
    ];
  }

  return {
    missing: missingOf({ signing_secret }),
    download: ({ ref }, signal) => fetchFile(ref, signal),
    async webhook(request) {
      const { "x-slack-request-timestamp": time, "x-slack-signature": signature } = request.headers;
      const hmac =
        signing_secret && createHmac("sha256", signing_secret).update(`v0:${time}:`).update(request.body);
      if (!constantTimeEqual(signature, hmac && `v0=${hmac.digest("hex")}`))
        throw unauthorized("The signature does not match.");
      checkFresh(time);
      if (isForm(request)) return { events: readClicks(jsonOf(formOf(request).payload ?? "{}")) };
      const body = jsonOf(request.body);
      if (body.type !== "url_verification") return { events: await readEvent(body) };
      return { events: [], acknowledge: () => ({ body: { challenge: body.challenge } }) };
    },
  };
}
