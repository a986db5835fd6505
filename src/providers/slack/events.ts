// The Events API: messages, their edits and deletions, and the stop button.
import { untilAborted } from "../../base/abort.ts";
import { type InboundEvent, ignored, routine } from "../core/events.ts";
import { listOf } from "../core/inbound.ts";
import { isDirectChat, toRecipient } from "./address.ts";
import { beforeAck } from "./api.ts";
import { contentOf } from "./content.ts";
import { mentionsIn, userMention, withNames } from "./names.ts";
import type { EventCallback, Message, SlackEvent } from "./payloads.ts";
import type { Installation } from "./workspaces.ts";

/** An event with what is needed to read it. */
interface Delivery {
  event: SlackEvent;
  installation: Installation;
  botId: string | undefined;
  raw: unknown;
}

/** Any other subtype is a notice, such as that someone has joined. */
const WRITTEN_SUBTYPES = new Set([undefined, "file_share", "thread_broadcast", "me_message"]);
/** Slack's own notices come as ordinary messages from these. */
const SYSTEM_USERS = new Set(["USLACK", "USLACKBOT"]);
/** An app with the agent view has to subscribe to some of these, and none asks for an answer. */
const NAVIGATION_EVENTS = new Set([
  "app_home_opened",
  "app_context_changed",
  "assistant_thread_started",
  "assistant_thread_context_changed",
  "agent_session_title_changed",
]);

const isDirect = ({ channel, channel_type }: SlackEvent): boolean =>
  channel_type ? channel_type === "im" || channel_type === "app_home" : isDirectChat(channel);

export const isNotice = ({ subtype, user = "" }: Message): boolean =>
  SYSTEM_USERS.has(user) || !(WRITTEN_SUBTYPES.has(subtype) || subtype === "bot_message");

/** Why a message is not a person's, if it is not. */
function notFromPerson(message: Message, botId: string | undefined): InboundEvent | undefined {
  if (botId && message.user === botId) return routine("it is the bot's own message");
  if (message.bot_id || message.subtype === "bot_message") return routine("a bot wrote it");
  return isNotice(message) ? routine("it is a notice from Slack") : undefined;
}

/** In a channel, the bot answers in a thread, so each message opens one. */
const threadOf = (event: SlackEvent, { ts, thread_ts }: Message): string | undefined =>
  isDirect(event) ? thread_ts : (thread_ts ?? ts);

function readMessage({ event, installation, botId, raw }: Delivery): InboundEvent {
  const { type, channel: chat, ts, user: userId, text = "" } = event;
  const refusal = notFromPerson(event, botId);
  if (refusal) return refusal;
  if (!userId || !ts) return ignored("it has no author or no time");
  const thread = threadOf(event, event);
  const isMention = type === "app_mention" || (!!botId && text.includes(userMention(botId)));
  return {
    type: "message",
    // Not the event's id: a mention comes as two events.
    id: `${chat}:${ts}`,
    messageId: ts,
    channel: "slack",
    chat,
    thread,
    user: { id: userId },
    ...contentOf(event, botId, installation.teamId),
    isGroup: !isDirect(event),
    isAside: !isDirect(event) && !isMention && event.parent_user_id !== botId,
    sentAt: Number(ts) * 1000,
    recipient: toRecipient({ chat, thread, userId, userTeamId: event.team }, installation),
    raw,
  };
}

/** A direct message with a thread under it is in two conversations: the chat's and the thread's. */
function placesOfChange(event: SlackEvent, message: Message) {
  const thread = threadOf(event, message);
  const threads = isDirect(event) && thread === message.ts ? [undefined, thread] : [thread];
  return threads.map((inThread) => ({
    id: `${event.channel}:${event.ts}:${inThread ?? ""}`,
    channel: "slack",
    chat: event.channel,
    thread: inThread,
    messageId: message.ts,
  }));
}

function readDeletion({ event, botId }: Delivery, message: Message): InboundEvent[] {
  const refusal = notFromPerson(message, botId);
  return refusal ? [refusal] : placesOfChange(event, message).map((place) => ({ type: "delete", ...place }));
}

async function readChange(delivery: Delivery): Promise<InboundEvent[]> {
  const { event, installation, botId } = delivery;
  const { message, previous_message: previous } = event;
  if (!message) return [ignored("it is an edit with no message")];
  // A deleted message that has replies is replaced by a tombstone.
  if (message.subtype === "tombstone")
    return readDeletion(delivery, { ...previous, ts: message.ts, thread_ts: message.ts });
  const refusal = notFromPerson(message, botId);
  if (refusal) return [refusal];
  if (!message.user) return [ignored("it is an edit with no author")];
  const written = contentOf(message, botId).text;
  if (previous && written === contentOf(previous, botId).text)
    return [routine("only a link's preview or the count of replies changed")];
  // An edit gets no turn, so this is the only time to look up names. Ids stay if Slack is slow.
  const lookUp = () => installation.workspace.names.lookUp(mentionsIn(written), () => {});
  const text = withNames(written, await untilAborted(beforeAck(), lookUp).catch(() => new Map()));
  const user = { id: message.user };
  return placesOfChange(event, message).map((place) => ({ type: "edit", ...place, user, text }));
}

function readStop({ event, installation }: Delivery): InboundEvent {
  const { channel: chat, thread_ts: thread, user: userId, event_ts } = event;
  if (!userId) return ignored("it does not say who pressed stop");
  const recipient = toRecipient({ chat, thread, userId }, installation);
  const id = `${chat}:stop:${event_ts}`;
  return { type: "stop", id, channel: "slack", chat, thread, user: { id: userId }, recipient };
}

export async function readEvent(body: EventCallback, installation: Installation): Promise<InboundEvent[]> {
  const { token: _, ...raw } = body;
  const { event } = body;
  if (!event) return [ignored(`it is a Slack callback of type ${body.type}, with no event`)];
  const { type, subtype } = event;
  if (NAVIGATION_EVENTS.has(type)) return [routine(`Slack's ${type} needs no answer`)];
  if (type === "agent_session_stopped") return [readStop({ event, installation, botId: undefined, raw })];
  if (type !== "message" && type !== "app_mention") return [ignored(`Patois does not read Slack's ${type}`)];

  const botId =
    listOf(body.authorizations).find(({ is_bot }) => is_bot)?.user_id ??
    (await installation.workspace.identity()).user_id;
  const delivery = { event, installation, botId, raw };
  if (subtype === "message_changed") return readChange(delivery);
  if (subtype === "message_deleted")
    return readDeletion(delivery, { ...event.previous_message, ts: event.deleted_ts as string });
  return [readMessage(delivery)];
}
