// What a Slack message holds: its words, pasted tables, files and shared messages.
import type { Attachment, Forward } from "../core/events.ts";
import { listOf, withAttachments } from "../core/inbound.ts";
import { toFileRef } from "./files.ts";
import { userMention } from "./names.ts";
import type { BlockNode, Message, MessageAttachment, SlackFile } from "./payloads.ts";

interface Content {
  text: string;
  attachments: Attachment[];
  forwards: Forward[];
}

const ENTITIES: Record<string, string> = { "&lt;": "<", "&gt;": ">", "&amp;": "&" };
const LINK = /<((?:https?|mailto|tel):[^<>|]*)(?:\|([^<>]*))?>/g;
const LABELLED_MENTION = /<([@#])([A-Z\d]+)\|([^<>]*)>/g;
/** Such as `<!here>`, `<!subteam^S1|@support>` and `<!date^1392734382^{date}|February 18th>`. */
const SPECIAL = /<!([^<>|]+)(?:\|([^<>]*))?>/g;

const withAddress = (url: string, label: string | undefined): string =>
  label && !url.endsWith(label) ? `${label} (${url})` : label || url;

/** What the person typed, from Slack's markup for it. A mention that has no label keeps its id. */
export function asTyped(text: string): string {
  return text
    .replace(LINK, (_, url: string, label?: string) => withAddress(url, label))
    .replace(LABELLED_MENTION, (_, sign: string, id: string, label: string) =>
      label ? sign + label : `<${sign}${id}>`,
    )
    .replace(SPECIAL, (_, keyword: string, label?: string) =>
      keyword.includes("^") && label ? label : `@${keyword}`,
    )
    .replace(/&(?:lt|gt|amp);/g, (entity) => ENTITIES[entity] as string);
}

function textOfNode(node: BlockNode | undefined): string {
  if (node?.elements) return listOf(node.elements).map(textOfNode).join("");
  if (node?.url) return withAddress(node.url, node.text);
  if (node?.user_id) return userMention(node.user_id);
  if (node?.channel_id) return `<#${node.channel_id}>`;
  if (node?.type === "emoji") return `:${node.name}:`;
  return String(node?.text ?? node?.value ?? "");
}

/** A pasted table is in a block, and not in the message's `text`. Each becomes lines of cells. */
function tablesIn({ blocks, attachments }: Message): string[] {
  return [...listOf(blocks), ...listOf(attachments).flatMap((attachment) => listOf(attachment.blocks))]
    .filter(({ type }) => type === "table")
    .map(({ rows = [] }) => rows.map((cells) => cells.map(textOfNode).join(" | ")).join("\n"));
}

function toAttachment(file: SlackFile, teamId: string | undefined): Attachment {
  return {
    kind: "file",
    ref: toFileRef(file, teamId),
    isVoice: file.subtype === "slack_audio",
    filename: file.name,
    content_type: file.mimetype,
    size_bytes: file.size,
  };
}

export const isShared = ({ is_share, is_msg_unfurl }: MessageAttachment): boolean =>
  is_share === true || is_msg_unfurl === true;

const toForward = ({ text, fallback, author_id, author_name }: MessageAttachment): Forward => ({
  text: asTyped(text || fallback || ""),
  author: { id: author_id, name: author_name },
});

/** The mention of `botId` is left out, unless it is all that was written. `teamId` is whose token fetches the files. */
export function contentOf(message: Message, botId?: string, teamId?: string): Content {
  const { text = "" } = message;
  const shared = listOf(message.attachments).filter(isShared);
  const attachments = [message, ...shared]
    .flatMap(({ files }) => listOf(files))
    .map((file) => toAttachment(file, teamId));
  const withoutMention = botId ? text.replaceAll(userMention(botId), "") : text;
  const words = [asTyped(withoutMention.trim() || text), ...tablesIn(message)].filter(Boolean).join("\n\n");
  return { text: withAttachments(words, attachments), attachments, forwards: shared.map(toForward) };
}
