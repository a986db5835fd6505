import { setTimeout as sleep } from "node:timers/promises";
import type { Attached } from "../../delivery/files/attach.ts";
import { findAttached } from "../../delivery/files/outbound.ts";
import type { Preview } from "../../delivery/job.ts";
import type { Patois } from "../../delivery/patois.ts";
import { chatOf, type Prepared, place } from "../../delivery/prepare.ts";
import { overPreviews } from "../../delivery/previews.ts";
import type { Content } from "../../delivery/request.ts";
import { PatoisError } from "../../document/errors.ts";
import { GROUP, newConversation } from "../../store/conversations.ts";
import { hasQueue } from "../../store/history.ts";
import type { Inbox } from "../../store/inbox.ts";
import type { EventRow, Queries } from "../../store/schema.ts";
import type { WORDS } from "../config.ts";
import { Answer } from "../turns/answer.ts";
import { activityOn, type ConversationState, type Desk, takeTurn } from "../turns/take-turn.ts";
import { collect, ownerOf, type Transcribe } from "./attachments.ts";
import type { Endpoint } from "./endpoints.ts";
import { type StoredMessage, turnIdOf } from "./intake.ts";
import { findLosses } from "./losses.ts";
import { Presence } from "./presence.ts";

export interface ReplyParts extends Desk {
  patois: Patois;
  inbox: Inbox;
  transcribe?: Transcribe;
  /** Tries a write until the database is back, so that an outage does not make an agent run twice. */
  persistently<Result>(work: () => Promise<Result>): Promise<Result>;
}

/** A message that has ended this many processes is apologised for, and not tried again. */
const MOST_TRIES = 4;
const PLACEHOLDER_MS = 300;

export const requestIdOf = (row: EventRow): string => `turn:${turnIdOf(row)}`;

function refusalOf({ tries }: EventRow, text: string, { settings }: Desk): keyof typeof WORDS | undefined {
  if (tries > MOST_TRIES) return "apology";
  return text.length > settings.max_input_characters ? "too_long" : undefined;
}

/** Answers one stored message. The answer, the history and the end of the event are one commit. */
export async function reply(
  parts: ReplyParts,
  endpoint: Endpoint,
  row: EventRow,
  message: StoredMessage,
  signal: AbortSignal,
): Promise<void> {
  const { patois, inbox, conversations, settings, logger } = parts;
  const engine = await patois.engine;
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
  const presence = new Presence({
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
    return place({ request_id, channel, client_id: null, expires_at: null }, draft, engine.connections, [
      connection.name,
    ]);
  }

  function prepareAnswer(isHeld: boolean): Prepared {
    const input = answer.input(activityOn(channel, endpoint.activity ?? flow.activity));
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
    row.tries > MOST_TRIES ? { ...message, attachments: [] } : message,
  );

  let [prepared, previews]: [Prepared?, Preview[]?] = [];
  const turn = {
    id,
    flow,
    conversation: { ...conversation, isHeld: (queries: Queries) => inbox.holds(queries, row) },
    channel,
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
