import type { Json } from "../core/http.ts";
import { type Attachment, type InboundMessage, listOf, withAttachments } from "../core/inbound.ts";

/** Discord's name for the message that answers an interaction. */
export const ORIGINAL = "@original";
const PING = 1;
const [COMMAND, COMPONENT] = [2, 3];
/** An ordinary message, and a reply. */
const SPOKEN = new Set([0, 19]);

function placeOf(id: string, chat: string, person: Json): Omit<InboundMessage, "text"> {
  const user = { id: person?.id, name: person?.global_name ?? person?.username, handle: person?.username };
  return { type: "message", id, channel: "discord", chat, user, recipient: { channel_id: chat } };
}

/** Only a voice message has a waveform. */
function attachmentOf({ url, filename, content_type, size, waveform }: Json): Attachment {
  return {
    kind: "file",
    ref: url,
    filename,
    content_type,
    size_bytes: size,
    isVoice: waveform !== undefined,
  };
}

export function readMessage(message: Json, me: string): InboundMessage[] {
  const { id, type, channel_id, guild_id, author, content = "", mentions, attachments, webhook_id } = message;
  if (!SPOKEN.has(type) || author?.bot || webhook_id) return [];
  const isForBot = [...listOf(mentions), message.referenced_message?.author].some((user) => user?.id === me);
  const bare = content.replace(new RegExp(`<@!?${me}>`, "g"), "").trim();
  const files = listOf(attachments).map(attachmentOf);
  const text = withAttachments(bare || content, files);
  return [{ ...placeOf(id, channel_id, author), text, attachments: files, isAside: !!guild_id && !isForBot }];
}

const valuesOf = (options: Json): unknown[] =>
  listOf(options).flatMap(({ value, options: nested }) => value ?? valuesOf(nested));

export function readInteraction(interaction: Json): InboundMessage[] {
  const { id, type, channel_id, member, user, data = {}, message, application_id, token } = interaction;
  const place = placeOf(id, channel_id, member?.user ?? user);
  place.recipient = { channel_id, application_id, interaction_token: token };
  if (type === COMMAND) {
    // An attachment's option holds only its id.
    const given = data.resolved?.attachments ?? {};
    const attachments = listOf(Object.values(given)).map(attachmentOf);
    const words = valuesOf(data.options).filter((value) => !Object.hasOwn(given, String(value)));
    const text = withAttachments(words.join(" "), attachments) || `/${data.name}`;
    return [{ ...place, text, attachments, placeholder: ORIGINAL }];
  }
  if (type !== COMPONENT) return [];
  const payload = data.values?.[0] ?? data.custom_id;
  const offered = listOf(message?.components)
    .flatMap(({ components }) => listOf(components))
    .flatMap((component) => component.options ?? component);
  const label = offered.find(({ custom_id, value }) => (value ?? custom_id) === payload)?.label;
  return [{ ...place, text: label ?? payload, payload }];
}

/** The first response, which is due in three seconds. */
export function firstResponse({ type }: Json, isAdmitted: boolean): object {
  const [PONG, MESSAGE, THINKING, SEEN, ONLY_TO_SENDER] = [1, 4, 5, 6, 64];
  if (type !== COMMAND) return { type: type === PING ? PONG : SEEN };
  // Left unanswered, it would look like a broken bot.
  return isAdmitted ? { type: THINKING } : { type: MESSAGE, data: { content: "🚫", flags: ONLY_TO_SENDER } };
}
