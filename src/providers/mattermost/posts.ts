// From a post, however it arrived, to an inbound event.
import { type Attachment, type Forward, type InboundEvent, routine } from "../core/events.ts";
import { listOf, withAttachments } from "../core/inbound.ts";
import type { Post, User } from "./payloads.ts";

/** What the way that a post arrived says about it. */
interface Arrival {
  isGroup: boolean;
  chatTitle?: string;
  handle?: string;
  hasTriggerWord?: boolean;
  raw: unknown;
}

/** The Forward action posts the person's comment, and then a link to the post on a line of its own. */
const FORWARD_LINK = /(?:^|\n)https?:\/\/\S+\/pl\/[a-z\d]{26}$/;

/** `/me` makes a post of the type `me`. Any other type is a notice from the server or a plugin. */
export const isNotice = ({ type }: Post): boolean => !!type && type !== "me" && type !== "slack_attachment";

/** Why a post is not a person's, if it is not. */
function notFromPerson(post: Post, bot: User): InboundEvent | undefined {
  if (post.user_id === bot.id) return routine("it is the bot's own message");
  if (post.props?.from_bot || post.props?.from_webhook) return routine("a bot or an integration wrote it");
  return isNotice(post) ? routine("it is a notice from Mattermost") : undefined;
}

function forwardsIn({ metadata }: Post): Forward[] {
  return listOf(metadata?.embeds).flatMap(({ type, data }) =>
    type === "permalink" && data?.post
      ? { text: data.post.message ?? "", author: { id: data.post.user_id } }
      : [],
  );
}

export const attachmentsOf = ({ file_ids = [] }: Post): Attachment[] =>
  file_ids.map((ref) => ({ kind: "file", ref }));

/** The person's own words. The bot's mention is left out, unless it is all that they wrote. */
function wordsOf(post: Post, bot: User): { text: string; hasMention: boolean } {
  const { message = "" } = post;
  const written = forwardsIn(post).length > 0 ? message.replace(FORWARD_LINK, "") : message;
  const mention = new RegExp(`@${bot.username.replaceAll(".", "\\.")}(?![\\w-]|\\.\\w)`, "gi");
  const withoutMention = written.replace(mention, "");
  return {
    text: withAttachments(withoutMention.trim() || written, attachmentsOf(post)),
    hasMention: withoutMention !== written,
  };
}

export function readPost(post: Post, bot: User, arrival: Arrival): InboundEvent {
  const { id, channel_id, user_id, create_at } = post;
  const { isGroup, chatTitle, handle, hasTriggerWord, raw } = arrival;
  const refusal = notFromPerson(post, bot);
  if (refusal) return refusal;
  const { text, hasMention } = wordsOf(post, bot);
  const thread = post.root_id || undefined;
  return {
    type: "message",
    id,
    messageId: id,
    channel: "mattermost",
    chat: channel_id,
    thread,
    user: { id: user_id, handle: handle?.replace(/^@/, "") },
    text,
    attachments: attachmentsOf(post),
    forwards: forwardsIn(post),
    isGroup,
    chatTitle: isGroup ? chatTitle : undefined,
    isAside: isGroup && !hasMention && !hasTriggerWord,
    sentAt: create_at || undefined,
    recipient: { channel_id, root_id: thread },
    raw,
  };
}

/** A post outside threads is in the chat's conversation, and also in that of any thread under it. */
function placesOfChange({ id, channel_id, root_id }: Post, change: string) {
  const threads = root_id ? [root_id] : [undefined, id];
  return threads.map((thread) => ({
    id: `${id}:${change}:${thread ?? ""}`,
    channel: "mattermost",
    chat: channel_id,
    thread,
    messageId: id,
  }));
}

export function readEdit(post: Post, bot: User): InboundEvent[] {
  const refusal = notFromPerson(post, bot);
  if (refusal) return [refusal];
  // Pinning a post or adding a link's preview is reported in the same way.
  if (!post.edit_at) return [routine("the post's text did not change")];
  const edit = { type: "edit", user: { id: post.user_id }, text: wordsOf(post, bot).text } as const;
  return placesOfChange(post, `edit ${post.edit_at}`).map((place) => ({ ...edit, ...place }));
}

export function readDeletion(post: Post, bot: User): InboundEvent[] {
  const refusal = notFromPerson(post, bot);
  return refusal ? [refusal] : placesOfChange(post, "delete").map((place) => ({ type: "delete", ...place }));
}
