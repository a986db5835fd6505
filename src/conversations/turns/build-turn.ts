// A request as the `Turn` that its agent is given.

import type { Turn, TurnMessage } from "../../agents/agent.ts";
import { plainTextOf } from "../../agents/prompt.ts";
import { originOf } from "../details.ts";
import { hintFor } from "./hints.ts";
import { memoryOf } from "./memory.ts";
import type { Understood } from "./questions.ts";
import { recall } from "./recall.ts";
import type { TurnDeps, TurnRequest } from "./turn-request.ts";

/** A typed choice, such as "2", reaches the agent as the click that it stands for. A form's last answer stands for all. */
export function asUnderstood(
  { messages, state }: TurnRequest,
  { text, payload, resume }: Understood,
): TurnMessage[] {
  const last = messages.at(-1) as TurnMessage;
  if (resume && state.question?.form) {
    const form = resume.reason ? undefined : (resume.value as TurnMessage["form"]);
    return [{ ...last, text, payload, form }];
  }
  return messages.length === 1 && !last.forwards ? [{ ...last, text, payload }] : messages;
}

export async function buildTurn(
  deps: TurnDeps,
  request: TurnRequest,
  reading: Understood,
  signal: AbortSignal,
): Promise<Turn> {
  const { settings, conversations, openFile } = deps;
  const { id, flow, channel, chat, conversation, state, user, owner, undelivered, isRetry } = request;
  const { early, earlierFiles, followsTakeover, ...recalled } = await recall(request.entries, {
    user,
    person: request.ownerOf && owner,
    maxMessages: settings.history_messages,
    maxTokens: flow.history_tokens ?? settings.history_tokens,
    revised: state.revised,
    areEntriesNew: request.areEntriesNew,
    openFile,
  });
  const messages = [...early, ...asUnderstood(request, reading)];
  const { heard, wasStopped } = state;
  const hint = [
    hintFor({ channel, isGroup: chat.isGroup, undelivered, heard, wasStopped, followsTakeover }),
    request.hint,
  ]
    .filter(Boolean)
    .join(" ");
  // An answer or a click must reach the agent unchanged, so early words join only ordinary text.
  const isOrdinary = !reading.resume && reading.payload === undefined;
  return {
    id,
    conversation: conversation.id,
    flow: flow.id,
    channel: channel.name,
    user,
    language: request.language,
    owner,
    chat,
    messages,
    files: messages.flatMap(({ files }) => files),
    earlierFiles: [...earlierFiles, ...(request.quotedFiles ?? [])],
    hint: conversation.system_prompt ? `${conversation.system_prompt}\n\n${hint}` : hint,
    sampling: originOf(conversation)?.sampling,
    undelivered,
    heard,
    isRetry,
    memory: memoryOf(conversations, conversation, signal),
    signal,
    ...recalled,
    ...reading,
    text: isOrdinary ? plainTextOf(messages) : reading.text,
  };
}
