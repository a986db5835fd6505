// From an activity to an inbound event.
import { isRecord } from "../../base/records.ts";
import {
  type Attachment,
  type InboundEvent,
  type InboundMessage,
  ignored,
  type Person,
  type Quote,
  routine,
} from "../core/events.ts";
import { listOf, withAttachments } from "../core/inbound.ts";
import { withLinkAddresses } from "../core/links.ts";
import { type Account, type Activity, type ActivityAttachment, type Entity, threadOf } from "./activity.ts";
import { type HtmlMessage, readHtml } from "./html.ts";

/** The `invoke` that a card's Action.Execute sends. */
export const CARD_ACTION = "adaptiveCard/action";
const HTML = "text/html";
const MENTION_TAG = /<\/?at>/g;
const QUOTE_PLACEHOLDER = /<quoted messageId="[^"<>]*"\s*\/>\s*/g;
const MEDIA_TYPE = /^(?:image|audio|video)\//;
/** Activities that tell of installations, members and typing. */
const NOTICES = new Set<unknown>(["conversationUpdate", "installationUpdate", "typing", "event"]);

const personOf = ({ id, name, aadObjectId }: Account): Person => ({ id, name, handle: aadObjectId });

/** A file has an address that needs no token, and a pasted image one that needs the bot's. */
function attachmentOf({ contentType = "", contentUrl, content, name }: ActivityAttachment): Attachment {
  const downloadUrl = typeof content === "object" ? content.downloadUrl : undefined;
  const ref = downloadUrl ?? (MEDIA_TYPE.test(contentType) ? contentUrl : undefined);
  return { kind: "file", ref: ref ?? "", filename: name, isVoice: contentType.startsWith("audio/") };
}

const mentionOfBot = ({ entities, recipient: bot }: Activity): Entity | undefined =>
  listOf(entities).find((entity) => bot && entity.mentioned?.id === bot.id);

/** The message itself comes again as an HTML attachment. */
function htmlOf({ attachments }: Activity): HtmlMessage {
  const content = listOf(attachments).find(({ contentType }) => contentType === HTML)?.content;
  return readHtml(typeof content === "string" ? content : "");
}

function ownWords(activity: Activity, html: HtmlMessage): string {
  // The plain text runs quoted and forwarded words together with the person's.
  const isFromHtml = html.reply !== undefined || html.forwards.length > 0;
  const whole = isFromHtml ? html.text : String(activity.text ?? "").replace(QUOTE_PLACEHOLDER, "");
  const entity = mentionOfBot(activity);
  const tagged = entity && (entity.text ?? `<at>${entity.mentioned?.name}</at>`);
  const mention = isFromHtml ? tagged?.replace(MENTION_TAG, "") : tagged;
  const bare = (mention && whole.replace(mention, "").trim()) || whole;
  return withLinkAddresses(bare.replace(MENTION_TAG, "").replaceAll("&nbsp;", " "), html.links);
}

/** Newer clients describe a quote in an entity, and older ones only in the HTML. Both give just its start. */
function quoteOf({ entities, recipient: bot }: Activity, { reply }: HtmlMessage): Quote | undefined {
  const entity = listOf(entities).find(({ type }) => type === "quotedReply")?.quotedReply;
  if (!entity && !reply) return undefined;
  const id = entity?.senderId ?? reply?.authorId;
  const isSelf = id !== undefined && id === bot?.id;
  return {
    messageId: entity?.messageId ?? reply?.messageId,
    text: entity?.preview ?? reply?.text,
    author: { id, name: entity?.senderName ?? reply?.authorName, isSelf: isSelf || undefined },
    isTruncated: true,
  };
}

/** What a card submitted: the payload of one of our buttons, and the answers in its inputs. */
function submissionOf({ type, value }: Activity): Pick<InboundMessage, "payload" | "form"> {
  if (!isRecord(value)) return {};
  const action = type === "invoke" && isRecord(value.action) ? value.action : undefined;
  const data = action ? (action.data ?? {}) : value;
  if (!isRecord(data)) return { payload: String(data) };
  const { payload = action?.verb, msteams: _, ...form } = data;
  return { payload: payload as string | undefined, form: Object.keys(form).length > 0 ? form : undefined };
}

function filesOf({ attachments }: Activity): Attachment[] {
  return listOf(attachments)
    .filter(({ contentType }) => contentType !== HTML)
    .map(attachmentOf);
}

function readMessage(activity: Activity, from: Account, chat: string): InboundMessage {
  const { id, conversation, channelData, serviceUrl, value, timestamp } = activity;
  const html = htmlOf(activity);
  const files = filesOf(activity);
  const quote = quoteOf(activity, html);
  const submission = submissionOf(activity);
  const isGroup =
    conversation?.isGroup === true || (conversation?.conversationType ?? "personal") !== "personal";
  return {
    type: "message",
    id: `${chat}:${id}`,
    // A submission has an id, but is not a message that could be quoted or reacted to.
    messageId: value ? undefined : id,
    channel: "teams",
    chat,
    user: personOf(from),
    text: withAttachments(ownWords(activity, html), files) || (submission.payload ?? ""),
    attachments: files,
    ...submission,
    quote,
    // Teams does not say who wrote the original.
    forwards: html.forwards.map(({ text, links }) => ({ text: withLinkAddresses(text, links) })),
    language: activity.locale,
    isGroup,
    chatTitle: conversation?.name ?? channelData?.channel?.name ?? channelData?.team?.name,
    isAside: isGroup && !mentionOfBot(activity) && !value && !quote?.author?.isSelf,
    isInThread: threadOf(chat) !== undefined,
    sentAt: timestamp ? Date.parse(timestamp) : undefined,
    recipient: { conversation_id: chat, service_url: serviceUrl, reply_to_id: id },
    raw: activity,
  };
}

export function readActivity(activity: Activity): InboundEvent {
  const { type, name, id, from, recipient: bot, conversation, timestamp } = activity;
  if (NOTICES.has(type)) return routine(`it is a notice from Teams, of type ${type}`);
  if (!from || !conversation) return ignored("it names no sender or no conversation");
  if (from.role === "bot" || from.id === bot?.id) return routine("a bot wrote it");
  const chat = conversation.id;
  if (type === "message" || (type === "invoke" && name === CARD_ACTION))
    return readMessage(activity, from, chat);

  const revision = { id: `${chat}:${id}:${type}:${timestamp}`, messageId: id, channel: "teams", chat };
  if (type === "messageDelete") return { type: "delete", ...revision };
  if (type === "messageUpdate") {
    // Undoing a deletion is an update too.
    const text = withAttachments(ownWords(activity, htmlOf(activity)), filesOf(activity));
    return text
      ? { type: "edit", ...revision, user: personOf(from), text }
      : ignored("it is an edit with no text");
  }
  return ignored(`it is an activity of type ${type === "invoke" ? `invoke (${name})` : type}`);
}
