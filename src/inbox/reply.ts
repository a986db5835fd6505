// One turn on a chat app. The answer, the history and the end of its events are one commit.

import { setTimeout as sleep } from "node:timers/promises";
import type { Turn } from "../agents/agent.ts";
import { plainTextOf } from "../agents/prompt.ts";
import { PatoisError } from "../base/errors.ts";
import { Step } from "../conversations/handoff/step.ts";
import type { WORDS } from "../conversations/settings.ts";
import { activityOn } from "../conversations/turns/hints.ts";
import { asShown } from "../conversations/turns/questions.ts";
import { loadEntries } from "../conversations/turns/recall.ts";
import type { ConversationState } from "../conversations/turns/state.ts";
import { takeTurn } from "../conversations/turns/take-turn.ts";
import type { TurnResult } from "../conversations/turns/turn-request.ts";
import { findAttached } from "../delivery/attachments/send.ts";
import type { Prepared } from "../delivery/prepare.ts";
import { inSteps } from "../offload/steps.ts";
import type { OpenConversation } from "../store/conversations.ts";
import { deleteMessages } from "../store/messages.ts";
import type { NewDelivery } from "../store/outbox.ts";
import type { EventRow } from "../store/schema.ts";
import type { QueuedMessage } from "./bursts.ts";
import { type Claim, type Commit, commit, noteLookedUp, startConversation } from "./claim.ts";
import { type EarlierContext, readEarlierContext } from "./earlier-context.ts";
import { LiveReply } from "./live-reply.ts";
import { peopleIn } from "./mentionable.ts";
import { logNoTurn } from "./no-turn.ts";
import { Outgoing } from "./outgoing.ts";
import { logProviderFailure } from "./provider-failure.ts";
import { replaceButtons } from "./spent-buttons.ts";
import { canStartOver, ownerOf, type StoredMessage, turnIdOf } from "./stored-event.ts";
import { toTurnMessages } from "./turn-messages.ts";
import { findUndelivered } from "./undelivered.ts";

/** A message whose turn has been cut short by this many crashes gets the apology, and is not tried again. */
export const MAX_ATTEMPTS = 4;
/** A platform makes its placeholder only once it has our acknowledgement. */
const PLACEHOLDER_DELAY_MS = 300;

/** What the steps of a reply share. */
interface ReplyContext {
  claim: Claim;
  queued: readonly QueuedMessage[];
  /** The latest of the turn's messages, which is the one to answer and react to. */
  message: StoredMessage;
  conversation: OpenConversation;
  outgoing: Outgoing;
  live: LiveReply;
}

type ResultWithContext = TurnResult & { context: EarlierContext };

/** Empty if there is nothing to send. */
interface FinishedAnswer {
  delivery?: NewDelivery;
  choices?: Prepared["choices"];
  parts?: Prepared["parts"];
  /** Set when the answer could not be rendered, and the apology goes in its place. */
  isApology?: boolean;
}

const REFUSAL_REASONS: Partial<Record<keyof typeof WORDS, string>> = {
  apology: "the process crashed each time that it ran",
  too_long: "it is over max_input_characters",
  answered: "it answers a question that is no longer open",
  not_yours: "the bot waits for another person's answer",
};

function refusalOf({ row, deps }: Claim, text: string): keyof typeof WORDS | undefined {
  if (row.tries > MAX_ATTEMPTS) return "apology";
  return text.length > deps.settings.max_input_characters ? "too_long" : undefined;
}

function logRefusal({ claim, queued }: ReplyContext, refusal: keyof typeof WORDS): void {
  const reason = REFUSAL_REASONS[refusal] ?? refusal;
  for (const { event } of queued) logNoTurn(claim.deps.logger, claim.row.source, event, { reason });
}

async function react({ claim, message, outgoing }: ReplyContext, emoji: string): Promise<boolean> {
  const { provider } = claim.endpoint.connection;
  if (!provider.react || !message.messageId) return false;
  try {
    await provider.react(message.messageId, emoji, outgoing.address);
    return true;
  } catch (error) {
    logProviderFailure(claim, error, "A reaction was not made.");
    return false;
  }
}

/** Nothing, if a later message interrupted it before the agent began. The two then make one turn. */
async function runTurn(
  replyContext: ReplyContext,
  undelivered: Turn["undelivered"],
): Promise<ResultWithContext | undefined> {
  const { claim, queued, message, conversation, outgoing, live } = replyContext;
  const { deps, endpoint, row, stored, state } = claim;
  const { answer } = live;
  // Skip attachments after repeated crashes: one of them may be the cause.
  const { messages, quotedFiles, chatTitle, language } = await toTurnMessages(
    claim,
    queued,
    row.tries <= MAX_ATTEMPTS,
  );
  live.useLanguage(language);
  noteLookedUp(conversation, { name: messages.at(-1)?.user.name, language });
  const entries = stored
    ? await loadEntries(deps.conversations, stored.id, deps.settings.history_messages)
    : [];
  const context = await readEarlierContext(claim, queued, entries);
  live.allowMentions(peopleIn(messages, [...entries, ...context.messages]));
  if (claim.signal.aborted && canStartOver(row)) {
    // First, so that the next run finds every preview of this one.
    await live.finish();
    if (await deps.inbox.startOverIfInterrupted(row)) return undefined;
  }
  const result = await takeTurn(deps, {
    id: turnIdOf(row),
    flow: endpoint.flow,
    channel: endpoint.definition,
    chat: { id: message.chat, thread: message.thread, isGroup: message.isGroup === true, title: chatTitle },
    conversation: { ...conversation, isHeld: (queries) => deps.inbox.holds(queries, row) },
    state,
    user: { id: message.user.id, name: messages.at(-1)?.user.name },
    language,
    locale: outgoing.locale,
    owner: outgoing.owner,
    ownerOf: (userId) => ownerOf(endpoint.channel, userId),
    messages,
    entries: [...entries.filter((entry) => !context.moved.includes(entry)), ...context.messages],
    quotedFiles,
    undelivered,
    isRetry: row.tries > 1,
    isAside: queued.every(({ event }) => event.isAside),
    refusal: refusalOf(claim, plainTextOf(messages)),
    signal: claim.signal,
    answer,
    filter: live.filter,
    onChange: (change) => live.watch(change),
    receivedAt: row.created_at,
    onSpent: (buttons) => replaceButtons(claim, buttons),
    onReact: (emoji) => react(replyContext, emoji),
    async onFile(id) {
      answer.files = await findAttached(deps.storage, [...answer.files.map((file) => file.id), id]);
      return undefined;
    },
  });
  return { ...result, context };
}

/** Renders the answer for the channel, or the apology if that fails. */
async function prepareAnswer({
  claim,
  conversation,
  outgoing,
  live,
}: ReplyContext): Promise<{ prepared: Prepared; isApology: boolean }> {
  const { deps, endpoint } = claim;
  const { flow, channel, definition } = endpoint;
  const { answer, options } = live;
  const input = answer.input(activityOn(definition, endpoint.activity ?? flow.activity));
  const sending = { conversation: conversation.id, heldUntil: await outgoing.inlineDeadline() };
  try {
    const content = typeof input === "string" ? { markdown: input, options } : { document: input, options };
    const drawn = await outgoing.draw(content);
    const prepared = await inSteps(() =>
      outgoing.prepare(content, { ...sending, drawn, files: answer.files }),
    );
    return { prepared, isApology: false };
  } catch (error) {
    if (!(error instanceof PatoisError)) throw error;
    deps.logger.error(
      { flow: flow.id, channel, conversation: conversation.id, reason: error.message },
      "An answer cannot be sent.",
    );
    return { prepared: outgoing.prepare({ markdown: outgoing.words.apology }, sending), isApology: true };
  }
}

/** Ends the previews, and gives the delivery of the answer if there is anything to send. */
async function finishAnswer(
  replyContext: ReplyContext,
  { outcome, state }: TurnResult,
): Promise<FinishedAnswer> {
  const { live, outgoing } = replyContext;
  await live.finishChecklist();
  // Of a stopped turn, only what the person has begun to read is completed.
  if (live.answer.isEmpty || (outcome === "cancelled" && !live.hasPreviews)) {
    await outgoing.discard(await live.finish());
    return {};
  }
  const { prepared, isApology } = await prepareAnswer(replyContext);
  const { choices, parts } = prepared;
  // A question's buttons are replaced later, so each of its messages must have an id of its own.
  const hasQuestion = outcome !== "refused" && state.question !== undefined;
  return { isApology, choices, parts, delivery: await live.finishWith(prepared, hasQuestion) };
}

function nextState(
  result: ResultWithContext,
  { delivery, choices, parts, isApology }: FinishedAnswer,
  deliveries: string[],
): ConversationState {
  const { outcome, state, context } = result;
  if (outcome === "refused") return { ...state, deliveries };
  const question = state.question && asShown(state.question, parts ?? [], delivery?.id);
  return {
    ...state,
    ...(outcome !== "form_step" && context.progress),
    // An "ok" to the apology must not approve the question that it replaced.
    question: question && { delivery: delivery?.id, ...question, ...(isApology && { isUnheard: true }) },
    choices,
    deliveries,
    wasStopped: outcome === "cancelled" || undefined,
  };
}

/** A refused message leaves the history as it was, and so does a step of a form. */
function historyChange(
  conversation: OpenConversation,
  state: ConversationState,
  { outcome, context, messages }: ResultWithContext,
): Pick<Commit, "update" | "also"> {
  if (outcome === "refused" || outcome === "form_step") return { update: { conversation, state } };
  return {
    also: (queries) =>
      deleteMessages(
        queries,
        conversation.id,
        context.moved.map(({ seq }) => seq),
      ),
    update: { conversation, state, messages: [...context.messages, ...messages] },
  };
}

/** Runs the turn of one or more messages. `joined` are the events that end with the claimed one. */
export async function reply(
  claim: Claim,
  queued: readonly QueuedMessage[],
  joined: readonly EventRow[],
): Promise<void> {
  const { deps, row, stored } = claim;
  const first = (queued[0] as QueuedMessage).event;
  // Only the first message's webhook can carry the answer, since the delivery is named after it.
  const message = { ...(queued.at(-1) as QueuedMessage).event, inlineUntil: first.inlineUntil };
  if (message.placeholder) await sleep(Math.max(0, row.created_at + PLACEHOLDER_DELAY_MS - Date.now()));
  const outgoing = new Outgoing(claim, message);
  const conversation = stored ?? (await startConversation(claim, outgoing.owner, outgoing.chat));
  // The agent is told which of its earlier answers never arrived.
  const earlier = await findUndelivered(deps.database, claim.state.deliveries ?? [], claim.abandoned);
  const live = new LiveReply(claim, outgoing, message, conversation.id);
  const replyContext = { claim, queued, message, conversation, outgoing, live };
  try {
    const result = await runTurn(replyContext, earlier.undelivered);
    await live.settle();
    if (!result) return;
    // Cancelled by shutdown: leave the event open so that the next process runs it.
    if (result.outcome === "cancelled" && claim.abandoned.aborted) return;
    if (result.refusal) logRefusal(replyContext, result.refusal);
    const sent = await finishAnswer(replyContext, result);
    const deliveries = [...earlier.open, ...live.deliveries, ...(sent.delivery ? [sent.delivery.id] : [])];
    const state = nextState(result, sent, deliveries);
    const asked = live.answer.handoff;
    const step =
      asked &&
      (await new Step(deps.handoff, conversation).take({ by: "agent", ...asked, unsaved: result.messages }));
    await commit(claim, {
      joined,
      step,
      delivery: sent.delivery,
      ...historyChange(conversation, state, result),
    });
  } finally {
    await live.settle();
    await live.finish();
  }
}
