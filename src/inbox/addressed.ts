// In a group, which messages are for the bot although they do not mention it.
import { picksOption, saidIn } from "../conversations/turns/questions.ts";
import type { ConversationState } from "../conversations/turns/state.ts";
import type { InboundMessage } from "../providers/core/events.ts";
import type { Endpoint } from "./endpoints.ts";

/** Outside a thread, what the asked person writes after this long is more likely about something else. */
const FREE_ANSWER_MS = 30 * 60_000;
const NUMBER = /^\s*\d{1,2}\.?\s*$/;

export const isInThread = (message: InboundMessage): boolean =>
  message.isInThread ?? message.thread !== undefined;

function answersQuestion(message: InboundMessage, { question, choices }: ConversationState): boolean {
  if (choices && NUMBER.test(message.text)) return true;
  if (question?.user !== message.user.id || question.isUnheard) return false;
  // With the whole form before them, what they say to the group is not for it.
  if (question.form?.isWhole) return false;
  if (question.options.length > 0) return picksOption(question, saidIn([message]), choices);
  return isInThread(message) || Date.now() - question.askedAt < FREE_ANSWER_MS;
}

/** `state` is the conversation's, if there is one yet. */
export function isForBot(
  endpoint: Endpoint,
  message: InboundMessage,
  state: ConversationState | undefined,
): boolean {
  if (!message.isAside || !endpoint.mention_only) return true;
  if (!state || state.isOnlyContext) return false;
  return (endpoint.follow_threads && isInThread(message)) || answersQuestion(message, state);
}
