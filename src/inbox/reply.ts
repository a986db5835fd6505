import { setTimeout as sleep } from "node:timers/promises";
import { PatoisError } from "../base/errors.ts";
import type { WORDS } from "../conversations/settings.ts";
import { Answer } from "../conversations/turns/answer.ts";
import { activityOn } from "../conversations/turns/hints.ts";
import { type ConversationState, type TurnDeps, takeTurn } from "../conversations/turns/take-turn.ts";
import type { Attached } from "../delivery/attachments/arrange.ts";
import { findAttached } from "../delivery/attachments/send.ts";
import type { Preview } from "../delivery/job.ts";
import { chatOf, type Prepared, routeAndRender } from "../delivery/prepare.ts";
import { overPreviews } from "../delivery/previews.ts";
import type { Content } from "../delivery/request.ts";
import { GROUP, newConversation } from "../store/conversations.ts";
import { hasQueue } from "../store/history.ts";
import type { EventRow, Queries } from "../store/schema.ts";
import { collect, ownerOf } from "./attachments.ts";
import type { InboxDeps } from "./deps.ts";
import type { Endpoint } from "./endpoints.ts";
import { type StoredMessage, turnIdOf } from "./intake.ts";
import { ReplyPreview } from "./reply-preview.ts";
import { findLosses } from "./undelivered.ts";

export interface ReplyDeps extends InboxDeps {
  /** Tries a write until the database is back, so that an outage does not make an agent run twice. */
  persistently<Result>(work: () => Promise<Result>): Promise<Result>;
}

/** A message that has ended this many processes is apologised for, and not tried again. */
const MAX_ATTEMPTS = 4;
const PLACEHOLDER_MS = 300;

export const requestIdOf = (row: EventRow): string => `turn:${turnIdOf(row)}`;

function refusalOf(
  { tries }: EventRow,
  text: string,
  { settings }: TurnDeps,
): keyof typeof WORDS | undefined {
  if (tries > MAX_ATTEMPTS) return "apology";
  return text.length > settings.max_input_characters ? "too_long" : undefined;
}

/** Answers one stored message. The answer, the history and the end of the event are one commit. */
export async function reply(
  parts: ReplyDeps,
  endpoint: Endpoint,
  row: EventRow,
  message: StoredMessage,
  signal: AbortSignal,
): Promise<void> {
  const { inbox, conversations, settings, logger } = parts;
  const engine = parts;
  const { flow, channel, connection } = endpoint;
  const { payload, placeholder, inlineUntil = 0 } = message;
  const user = { id: message.user.id, name: message.user.name };
  const recipient = { user_id: user.id, ...message.recipient };
  const [id, request_id, chat, now] = [
    turnIdOf(row),
    requestIdOf(row),
    chatOf(channel, connection, recipient),
    Date.now(),
  ];

  // The platform makes its placeholder only once it has the acknowledgement.
  if (placeholder) await sleep(Math.max(0, row.created_at + PLACEHOLDER_MS - now));
  const stored = await conversations.find(row.queue);
  const person = ownerOf(message);
  const conversation =
    stored ?? newConversation({ id: row.queue, owner: person, chat, flow: flow.id, channel });
  if (conversation.owner !== person) conversation.owner = GROUP;
  const history = stored ? await conversations.history(stored.id, settings.history_messages) : [];
  const { deliveries = [] }: ConversationState = JSON.parse(conversation.state);
  const { undelivered, open } = await findLosses(engine.database, deliveries, signal);

  const options = { ...flow.render, ...endpoint.render };
  const answer = new Answer(options);
  const earlier: Preview[] = row.previews
    ? JSON.parse(row.previews)
    : placeholder
      ? [{ id: placeholder }]
      : [];
  const presence = new ReplyPreview({
    engine,
    logger,
    endpoint,
    message,
    chat,
    answer,
    options,
    delivery: {
      id,
      request_id,
      client_id: null,
      created_at: new Date(now).toISOString(),
      part: 0,
      parts: 1,
      retries: 0,
      expires_at: null,
    },
    intervalMs: settings.preview_ms,
    previews: earlier,
    save: (previews) => inbox.update(row, { previews: JSON.stringify(previews) }),
  });

  function prepare(content: Content, isHeld: boolean, attached: Attached[] = []): Prepared {
    const metadata = { flow: flow.id, conversation: conversation.id };
    const draft = {
      recipient,
      content,
      files: attached.length > 0 ? attached : undefined,
      category: "transactional" as const,
      fallback: [],
      metadata,
      scheduled_at: isHeld ? inlineUntil : undefined,
    };
    return routeAndRender(
      { request_id, channel, client_id: null, expires_at: null },
      draft,
      engine.connections,
      [connection.name],
    );
  }

  function prepareAnswer(isHeld: boolean): Prepared {
    const input = answer.input(activityOn(endpoint.definition, endpoint.activity ?? flow.activity));
    try {
      // Only the outbox can send files.
      return prepare(
        { [typeof input === "string" ? "markdown" : "document"]: input, options },
        isHeld && answer.files.length === 0,
        answer.files,
      );
    } catch (error) {
      if (!(error instanceof PatoisError)) throw error;
      logger.error(
        { flow: flow.id, channel, conversation: conversation.id, reason: error.message },
        "An answer cannot be sent.",
      );
      return prepare({ markdown: settings.words.apology }, isHeld);
    }
  }

  // A file may be what ended those processes.
  const { text, files } = await collect(
    { ...parts, storage: engine.storage, endpoint, id, signal },
    row.tries > MAX_ATTEMPTS ? { ...message, attachments: [] } : message,
  );

  let [prepared, previews]: [Prepared?, Preview[]?] = [];
  const turn = {
    id,
    flow,
    conversation: { ...conversation, isHeld: (queries: Queries) => inbox.holds(queries, row) },
    channel: endpoint.definition,
    user,
    history,
    files,
    undelivered,
    answer,
    signal,
    said: { text, payload },
    async onFile(file: string) {
      answer.files = await findAttached(engine.storage, [...answer.files.map((own) => own.id), file]);
      return undefined;
    },
  };
  const { outcome, state, messages } = await takeTurn(parts, {
    ...turn,
    isRetry: row.tries > 1,
    refusal: refusalOf(row, text, parts),
  });
  try {
    // It is for the next process to finish.
    if (outcome === "cancelled") return;
    prepared = prepareAnswer(
      inlineUntil > Date.now() && !(await hasQueue(engine.database, chat).catch(() => true)),
    );
  } finally {
    previews = await presence.finish(prepared?.parts.length === 1 ? prepared.parts[0]?.message : undefined);
  }

  const delivery = {
    ...prepared.row,
    parts: JSON.stringify(overPreviews(prepared.parts, previews)),
    // A crash may have come between a preview and the note of its id.
    possible_duplicate:
      presence.mayHaveDoubled || (row.tries > 1 && connection.provider.edit) ? (1 as const) : (0 as const),
  };
  const next = {
    ...state,
    choices: outcome === "refused" ? state.choices : prepared.choices,
    deliveries: [...open, delivery.id],
  };
  const update = {
    conversation: { ...conversation, state: JSON.stringify(next), updated_at: Date.now() },
    messages: messages.map((own) => ({ ...own, person })),
  };
  async function close(queries: Queries): Promise<boolean> {
    const isOwn = await inbox.finish(queries, row);
    if (isOwn) await conversations.saveIn(queries, [update]);
    return isOwn;
  }
  if (await parts.persistently(() => engine.outbox.addWith(delivery, close)))
    engine.dispatcher.wake(connection.name);
}
