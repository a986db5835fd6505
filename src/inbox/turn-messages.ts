// Stored messages as an agent gets them: with names, files, and the text of what they quote.
import type { TurnFile, TurnMessage } from "../agents/agent.ts";
import { abortScope } from "../base/abort.ts";
import { contextOf } from "../conversations/turns/history.ts";
import type { InboundMessage } from "../providers/core/events.ts";
import { receiveFiles } from "./attachments.ts";
import type { QueuedMessage } from "./bursts.ts";
import type { Claim } from "./claim.ts";
import { parseEvent } from "./event-schema.ts";
import { lookUp } from "./lookups.ts";
import { findRecorded, isHiddenMessage } from "./records.ts";
import { ownerOf, type StoredMessage, turnIdOf } from "./stored-event.ts";

export async function enriched(claim: Claim, message: StoredMessage): Promise<StoredMessage> {
  const { inbound } = claim.endpoint;
  if (!inbound.enrich) return message;
  // What comes back is from the platform too, and is checked like the event itself.
  const richer = await lookUp(
    claim,
    async (options) => parseEvent(await inbound.enrich?.(message, options)) as InboundMessage,
  );
  return { ...message, ...richer };
}

/** Fills in from our own records what the platform left out of a quote: its whole text, or who wrote it. */
async function withQuotedText(claim: Claim, message: StoredMessage): Promise<StoredMessage> {
  const { quote } = message;
  if (!quote?.messageId) return message;
  // The platform may hand over the text of a one-time code that we sent.
  const mayBeOurs = quote.author?.isSelf || !quote.author?.id;
  if (mayBeOurs && (await isHiddenMessage(claim, message, quote.messageId))) {
    const hidden = { messageId: quote.messageId, author: { isSelf: true } };
    return { ...message, quote: hidden, quotedAttachments: undefined };
  }
  const wholeText = quote.isTruncated ? undefined : quote.text;
  if (wholeText && (quote.author?.id || quote.author?.isSelf)) return message;
  const recorded = await findRecorded(claim, message, quote.messageId, claim.stored?.id);
  if (!recorded) return message;
  const author = { ...recorded.author, ...quote.author };
  return {
    ...message,
    quote: { ...quote, text: wholeText || recorded.text, author, isTruncated: undefined },
  };
}

interface Expanded {
  messages: TurnMessage[];
  /** The files of the messages that they quote. */
  quotedFiles: TurnFile[];
  chatTitle: string | undefined;
  language?: string;
}

/** Without `hasFiles`, attachments are only named. */
export async function toTurnMessages(
  claim: Claim,
  queued: readonly QueuedMessage[],
  hasFiles: boolean,
): Promise<Expanded> {
  const { deps, endpoint } = claim;
  const { signal, dispose } = abortScope(claim.signal, {
    ms: deps.settings.timeout_ms,
    message: "It took too long.",
  });
  const expanded: Expanded = { messages: [], quotedFiles: [], chatTitle: undefined };
  try {
    for (const { row, event } of queued) {
      const message = await withQuotedText(claim, await enriched(claim, event));
      const { user, payload, joiner, raw } = message;
      const download = {
        deps,
        endpoint,
        signal,
        owner: ownerOf(endpoint.channel, user.id),
        key: turnIdOf(row),
      };
      const content = await receiveFiles(download, message.text, hasFiles ? message.attachments : []);
      const quoted = await receiveFiles(
        { ...download, key: `${download.key} quote` },
        "",
        hasFiles ? message.quotedAttachments : [],
      );
      const time = new Date(isPlausibleTime(message.sentAt) ? message.sentAt : row.created_at).toISOString();
      expanded.messages.push({
        id: idOf(message),
        time,
        user,
        payload,
        joiner,
        raw,
        ...content,
        ...contextOf(message),
      });
      expanded.quotedFiles.push(...quoted.files);
      expanded.chatTitle ??= message.chatTitle;
      expanded.language = message.language ?? expanded.language;
    }
    return expanded;
  } finally {
    dispose();
  }
}

/** A click's `messageId` may be that of the bot's message with the button. */
const idOf = ({ id, messageId, payload }: StoredMessage): string =>
  payload === undefined ? (messageId ?? id) : id;

const isPlausibleTime = (time: number | undefined): time is number =>
  !!time && time > 0 && time < Date.now() * 2;
