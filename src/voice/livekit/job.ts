import { z } from "zod";
import { name, parseField } from "../../base/validation.ts";
import { recipientSchema } from "../../delivery/request.ts";
import { jsonOf } from "../../providers/core/inbound.ts";
import { type CallEvent, partyFromPhone } from "../call.ts";
import type { Voice } from "../voice.ts";
import { type SessionOptions, startSession } from "./session.ts";

/** The part of LiveKit's `JobContext` that Patois uses. */
export interface JobContext {
  job: { metadata: string };
  room: { localParticipant?: { publishData(data: Uint8Array, options: object): Promise<void> } };
  connect(): Promise<void>;
  waitForParticipant(): Promise<{ identity: string; kind: number; attributes: Record<string, string> }>;
  deleteRoom(): Promise<void>;
  shutdown(reason: string): void;
}

/** LiveKit's `ParticipantKind.SIP`. Anyone else may have set their own attributes. */
const SIP = 3;

const dispatch = z.object({
  user: name.optional(),
  flow: name.optional(),
  recipient: recipientSchema.optional(),
});

/** Answers the caller in a job's room, and resolves when the call is over. */
export async function answerJob(
  voice: Voice,
  context: JobContext,
  options: SessionOptions = {},
): Promise<void> {
  const { job, room } = context;
  const warn = (message: string) => (error: Error) => voice.logger.warn({ reason: error.message }, message);
  let published: Promise<unknown> = Promise.resolve();
  function onEvent(event: CallEvent): void {
    const data = Buffer.from(JSON.stringify(event));
    published = published
      .then(() => room.localParticipant?.publishData(data, { reliable: true, topic: "patois" }))
      .catch(warn("A transcript could not be published."));
  }

  try {
    const dispatched = parseField(dispatch, jsonOf(job.metadata || "{}"), ["metadata"]);
    await context.connect();
    const { identity, kind, attributes } = await context.waitForParticipant();
    const party = { ...(kind === SIP && partyFromPhone(attributes["sip.phoneNumber"])), ...dispatched };
    const start = { room, inputOptions: { participantIdentity: identity } };
    const spoken = await startSession(voice, party, { start, onEvent, ...options });
    await spoken.closed;
    await published;
  } catch (error) {
    voice.logger.error({ reason: (error as Error).message }, "A call could not be answered.");
  }
  // A phone caller would otherwise be left on a silent line.
  await context.deleteRoom().catch(warn("A room could not be closed."));
  context.shutdown("The call ended.");
}
