// What is looked up as a turn begins: names, and the thread so far.
import type { Author, InboundMessage, ThreadMessage } from "../core/events.ts";
import { type LookupOptions, listOf, type ThreadOptions } from "../core/inbound.ts";
import { TIMESTAMP } from "./address.ts";
import { asTyped, contentOf, isShared } from "./content.ts";
import { isNotice } from "./events.ts";
import { mentionsIn, userMention, withNames } from "./names.ts";
import type { ApiResult, Message } from "./payloads.ts";
import type { Workspace } from "./workspaces.ts";

const PAGE_SIZE = 100;
/** Slack's rate limit may allow fewer pages for a distributed app outside its Marketplace. */
const MAX_PAGES = 10;

export async function enrich(
  { names }: Workspace,
  message: InboundMessage,
  { warn }: LookupOptions,
): Promise<InboundMessage> {
  const { user, chat, isGroup, text, forwards, raw } = message;
  const sender = userMention(user.id);
  const channel = `<#${chat}>`;
  // Typed as text, `<@U1>` is escaped in the event, and is no mention.
  const source = JSON.stringify(raw ?? "");
  const mentions = [text, ...(forwards ?? []).map((forward) => forward.text)]
    .flatMap(mentionsIn)
    .filter((mention) => !source.includes(`&lt;${mention.slice(1, -1)}&gt;`));
  const found = await names.lookUp([sender, ...(isGroup ? [channel] : []), ...mentions], warn);
  const mentioned = new Map([...found].filter(([mention]) => mentions.includes(mention)));
  const { locale, ...named } = found.get(sender) ?? {};
  return {
    ...message,
    user: { ...user, ...named },
    language: locale,
    chatTitle: isGroup ? found.get(channel)?.name : undefined,
    text: withNames(text, mentioned),
    forwards: forwards?.map((forward) => ({ ...forward, text: withNames(forward.text, mentioned) })),
  };
}

/** Slack lists a thread from its start, so the latest messages are on the last page. */
async function listReplies(
  { api }: Workspace,
  { chat, thread, messageId }: InboundMessage,
  { after, signal, warn }: ThreadOptions,
): Promise<Message[]> {
  const oldest = after && TIMESTAMP.test(after) ? after : undefined;
  const range = { channel: chat, ts: thread, oldest, latest: messageId, limit: String(PAGE_SIZE) };
  // By `ts`, since every page repeats the thread's first message.
  const messages = new Map<string, Message>();
  let cursor: string | undefined;
  for (let page = 0; page < MAX_PAGES; page++) {
    try {
      const form = { ...range, cursor };
      const { json } = await api<ApiResult & { messages?: Message[] }>("/conversations.replies", {
        form,
        signal,
      });
      for (const message of listOf(json.messages)) messages.set(message.ts, message);
      cursor = json.response_metadata?.next_cursor;
    } catch (cause) {
      if (page > 0) break;
      throw new Error(`Slack did not list a thread: ${(cause as Error).message}`, { cause });
    }
    if (!cursor) break;
  }
  if (cursor) warn("Only the start of a long Slack thread could be read.");
  const isInRange = ({ ts }: Message): boolean =>
    Number(ts) > Number(oldest ?? 0) && Number(ts) < Number(messageId ?? Infinity);
  return [...messages.values()].filter(isInRange);
}

/** A thread often starts with an integration's alert, whose words are all in attachments. */
function textInThread(message: Message): string {
  const { text, forwards } = contentOf(message);
  const posted = message.bot_id
    ? listOf(message.attachments).filter((attachment) => !isShared(attachment))
    : [];
  return [
    text,
    ...forwards.map(
      (forward) => `[Forwarded from ${forward.author?.name ?? "someone"}: ${JSON.stringify(forward.text)}]`,
    ),
    ...posted.flatMap(({ pretext, title, text: body, fallback }) =>
      [pretext, title, body ?? fallback].map((part) => asTyped(part ?? "")),
    ),
  ]
    .filter(Boolean)
    .join("\n");
}

export async function readThread(
  workspace: Workspace,
  message: InboundMessage,
  options: ThreadOptions,
): Promise<ThreadMessage[]> {
  const { limit, warn } = options;
  const [replies, { user_id: botId }] = await Promise.all([
    listReplies(workspace, message, options),
    workspace.identity(),
  ]);
  const written = replies.filter((reply) => !isNotice(reply));
  const kept = written
    .filter((_, index) => index === 0 || index > written.length - limit)
    .map((reply) => ({ ...reply, text: textInThread(reply) }));
  const authors = kept.flatMap(({ user, bot_id }) => (user && !bot_id ? userMention(user) : []));
  const mentions = kept.flatMap(({ text }) => mentionsIn(text));
  const names = await workspace.names.lookUp([...authors, ...mentions], warn);

  function authorOf({ user, bot_id, bot_profile, username }: Message): Author {
    if (user && user === botId) return { id: user, isSelf: true };
    if (bot_id || !user) return { id: user ?? bot_id, name: username ?? bot_profile?.name };
    const { name, handle } = names.get(userMention(user)) ?? {};
    return { id: user, name, handle };
  }
  return kept.map((reply) => ({
    messageId: reply.ts,
    author: authorOf(reply),
    text: withNames(reply.text, names),
  }));
}
