// What staff write in a takeover's thread. Closing the event and queueing the reply are one commit.
// The id of the thread's message leads, through `attempts`, to the delivery that copied it and so to its takeover.

import { isRefusal, PatoisError } from "../base/errors.ts";
import type { StaffChat } from "../conversations/handoff/deps.ts";
import { Mirror } from "../conversations/handoff/mirror.ts";
import { RELEASE_PAYLOAD } from "../conversations/handoff/mirror-text.ts";
import { replyToOf } from "../conversations/handoff/state.ts";
import { Step } from "../conversations/handoff/step.ts";
import { findAttached } from "../delivery/attachments/send.ts";
import type { Job } from "../delivery/job.ts";
import { chatOf } from "../delivery/prepare.ts";
import { inSteps } from "../offload/steps.ts";
import { THREAD_PREFIX } from "../store/handoffs.ts";
import { findDelivery, hasQueue } from "../store/history.ts";
import { findDeliveryIn } from "../store/messages.ts";
import { unpack } from "../store/packed.ts";
import type { ConversationRow, DeliveryRow, EventRow } from "../store/schema.ts";
import { receiveFiles } from "./attachments.ts";
import { type Burst, gatherBurst, isPiece, LOOKAHEAD } from "./bursts.ts";
import { type Claim, type Commit, commit } from "./claim.ts";
import { logNoTurn } from "./no-turn.ts";
import { Outgoing } from "./outgoing.ts";
import { MAX_ATTEMPTS } from "./reply.ts";
import { parentsOf } from "./staff-chat.ts";
import { type StoredMessage, toQueued, turnIdOf } from "./stored-event.ts";
import { enriched } from "./turn-messages.ts";

/** Slack keeps messages that start with a slash for itself, so `!` works too. A path such as `/a/b` is no command. */
const COMMAND = /^[!/]([a-z]+)(?![\w/])/i;
/**
 * A message for colleagues: a note, or one that starts by naming someone. It is read loosely, as in "*!Note:*",
 * because a near miss would be sent to the customer.
 */
const NOTE = /^[*_~`]*(?:[!/] ?note|<?@)/i;
/** It stands for something that has no file to fetch, such as a poll or a deleted file. */
const LEFTOVER_MARKER = /^\[[a-z_ ]{1,20}\](?:\s|$)/;
/** Staff can answer a message before the outbox has recorded its id. */
const RECORDING_MS = 3000;
const RECORDING_POLL_MS = 100;

const outboxChatOf = ({ channel, connection, recipient }: StaffChat): string =>
  chatOf(channel, connection, recipient);

async function findParent(
  { deps }: Claim,
  staffChat: StaffChat,
  message: StoredMessage,
): Promise<DeliveryRow | undefined> {
  const { channel, connection } = staffChat;
  if (message.payload !== undefined) {
    const request_id = THREAD_PREFIX + message.payload.slice(RELEASE_PAYLOAD.length);
    return message.payload.startsWith(RELEASE_PAYLOAD)
      ? findDelivery(deps.database, { request_id, channel })
      : undefined;
  }
  for (const id of parentsOf(message)) {
    const parent = await findDeliveryIn(deps.database, connection.name, id, [outboxChatOf(staffChat)]);
    if (parent) return parent;
  }
  return undefined;
}

function ignore(claim: Claim, message: StoredMessage, reason: string, joined?: EventRow[]): Promise<void> {
  logNoTurn(claim.deps.logger, claim.row.source, message, { reason, isExpected: true });
  return commit(claim, { joined });
}

/** Takes out the marker that the provider wrote for each attachment, such as `[photo]`. */
const wordsOf = ({ text, attachments = [] }: StoredMessage): string =>
  attachments.reduce((rest, { kind }) => rest.replace(`[${kind}]`, ""), text).trim();

/** The message, and the rest of its album or of the paste that the client split. */
async function gatherPieces({ deps, row }: Claim, event: StoredMessage): Promise<Burst> {
  const later = isPiece(event) ? (await deps.inbox.openAfter(row, LOOKAHEAD)).map(toQueued) : [];
  // Without topics, all of a Telegram group's threads share one queue.
  const [parent] = parentsOf(event);
  const inThread = later.filter(
    (next) => next.event.type === "message" && parentsOf(next.event)[0] === parent,
  );
  const rules = { collects: false, maxCharacters: deps.settings.max_input_characters };
  return gatherBurst({ row, event }, inThread, rules);
}

/** A paste is a note by how it starts. An album's caption may be on any of its files. */
const isNote = ({ messages }: Burst): boolean =>
  messages.some(
    ({ event }, index) => (index === 0 || event.albumId !== undefined) && NOTE.test(wordsOf(event)),
  );

/** Throws a `PatoisError`, whose message staff are shown, if it cannot be sent whole. */
async function planReply(claim: Claim, step: Step, message: StoredMessage): Promise<Step> {
  const { deps, endpoint, row, abandoned } = claim;
  const { attachments = [], forwards, user } = message;
  const typed = wordsOf(message);
  const text = endpoint.connection.provider.threads?.toMarkdown?.(typed) ?? typed;
  const refuse = (reason: string): PatoisError => new PatoisError("invalid-input", reason);
  if (row.tries > MAX_ATTEMPTS) throw refuse("Handling it failed several times.");
  // Slack expands a pasted link to any of its messages in the same way, so staff may not have meant to share it.
  if (forwards?.length)
    throw refuse(
      "It forwards or links to another message, which may be private. Write the words themselves.",
    );
  if (text.length > deps.settings.max_input_characters) throw refuse("It is too long.");
  const hasOtherContent =
    !!(message.sticker ?? message.location ?? message.contacts) || LEFTOVER_MARKER.test(text);
  if (hasOtherContent || (text === "" && attachments.length === 0))
    throw refuse("Only text and files can be passed on.");
  // The files become the person's, so that erasing the person removes them.
  const owner = replyToOf(step.row)?.owner ?? step.row.owner ?? "(staff)";
  const download = {
    deps: { ...deps, transcribe: undefined },
    endpoint,
    owner,
    key: turnIdOf(row),
    signal: abandoned,
  };
  const { files } = await receiveFiles(download, "", attachments);
  if (files.length < attachments.length)
    throw refuse("One of its files could not be fetched, or is too large.");
  const ids = files.map(({ id }) => id);
  return step.reply({
    text,
    files: await findAttached(deps.storage, ids),
    staff: user.name ?? user.handle,
    from: "chat",
  });
}

async function plan(
  claim: Claim,
  conversation: ConversationRow,
  handoff: string,
  message: StoredMessage,
  command: string | undefined,
): Promise<Step> {
  const step = new Step(claim.deps.handoff, conversation);
  const staff = message.user.name ?? message.user.handle;
  const refuse = (reason: string): PatoisError => new PatoisError("conflict", reason);
  if (conversation.handoff_id !== null && conversation.handoff_id !== handoff)
    throw refuse("This conversation goes on in a newer thread.");
  if (command === "take") return step.take({ by: "staff", staff, resumes: handoff });
  if (command === "release") return step.release("staff", staff);
  if (command) throw refuse("The commands are !note, !take and !release.");
  if (conversation.handoff_id === null)
    throw refuse("The agent has this conversation again. Write !take, and then your reply.");
  return planReply(claim, step, message);
}

export async function handleStaffMessage(claim: Claim, event: StoredMessage): Promise<void> {
  const { deps, row } = claim;
  const { staffChat } = deps.handoff;
  if (staffChat?.id !== event.chat) return ignore(claim, event, "its chat is no longer the staff chat");
  const pieces = await gatherPieces(claim, event);
  if (pieces.waitMs > 0) return deps.inbox.postpone(row, pieces.waitMs);
  if (isNote(pieces)) {
    const rest = pieces.messages.slice(1).map((piece) => piece.row);
    return ignore(claim, event, "it is a note among staff", rest);
  }
  const command = event.payload === undefined ? COMMAND.exec(wordsOf(event))?.[1]?.toLowerCase() : "release";

  // Read first, so that an id which is recorded between the two reads is not missed.
  const isSending = await hasQueue(deps.database, outboxChatOf(staffChat));
  const parent = await findParent(claim, staffChat, event);
  if (!parent && isSending && Date.now() - row.created_at < RECORDING_MS)
    return deps.inbox.postpone(row, RECORDING_POLL_MS);
  const mirrors = parent && (await inSteps(() => unpack<Job>(parent.job))).mirrors;
  if (!mirrors) return ignore(claim, event, "it is in the staff chat, and in no conversation's thread");
  const conversation = await deps.conversations.find(mirrors.conversation);
  if (!conversation) {
    const delivery = await new Outgoing(claim, event).notice(
      "Not sent. This conversation has been deleted.",
      undefined,
    );
    return commit(claim, { delivery });
  }

  let change: Commit;
  try {
    change = {
      step: await plan(claim, conversation, mirrors.handoff, await enriched(claim, event), command),
    };
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const thread = Mirror.of(deps.handoff, { ...conversation, handoff_id: mirrors.handoff });
    change = { delivery: thread?.note(`Not sent. ${error.message}`).row };
  }
  if (!claim.abandoned.aborted) await commit(claim, change);
}
