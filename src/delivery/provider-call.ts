// Hands one part of a delivery to its provider, with the address and the idempotency key that go with it.
import { hash } from "node:crypto";
import { iso } from "../base/time.ts";
import { inSpan } from "../base/tracing.ts";
import type { Storage } from "../files/storage.ts";
import type { Attempt, Sent } from "../providers/core/provider.ts";
import { sendWithFiles } from "./attachments/send.ts";
import type { Job, Part } from "./job.ts";
import { sendOrReplace } from "./previews.ts";
import type { Sending } from "./rewrites.ts";

export interface CallDeps {
  storage: Storage;
  /** Nothing if the gateway has no public address. */
  unsubscribeUrl(job: Job, channel: string): Promise<string | undefined>;
  /** The platform's id for the first message of an earlier request, if that was sent. */
  findSentId(requestId: string, channel: string): Promise<string | undefined>;
}

function attemptOf({ row, parts }: Sending, { to, source, section, text, round = 0 }: Part): Attempt {
  const { id, request_id, client_id, channel, next_part, retries } = row;
  const position = section === undefined ? source : `${section}.${source}`;
  const identity = `${id} ${round} ${to} ${position} ${text === undefined ? "" : next_part}`;
  return {
    channel,
    key: hash("sha256", identity, "base64url").slice(0, 24),
    delivery: {
      id,
      request_id,
      client_id,
      created_at: iso(row.created_at) as string,
      expires_at: iso(row.expires_at),
      part: next_part,
      parts: parts.length,
      retries,
    },
  };
}

async function sendNextPart(sending: Sending, deps: CallDeps): Promise<Sent> {
  const { row, job, parts, connection } = sending;
  const { provider } = connection;
  const { thread } = job;
  const part = parts[row.next_part] as Part;
  // If its thread could not be opened, a message goes to the chat itself.
  const recipient = thread
    ? { ...job.recipient, [thread.field]: await deps.findSentId(thread.request_id, row.channel) }
    : job.recipient;
  const address = provider.addresses(recipient, row.channel)[part.to];
  const attempt = attemptOf(sending, part);
  if (job.category === "promotional" && provider.offersUnsubscribe)
    attempt.unsubscribeUrl = await deps.unsubscribeUrl(job, row.channel);
  if (job.files) return sendWithFiles({ storage: deps.storage, provider, job }, part, address, attempt);
  return sendOrReplace(provider, part, address, attempt);
}

/** Sends the delivery's next part, in a span of the trace that queued it. */
export function callProvider(sending: Sending, deps: CallDeps): Promise<Sent> {
  const { row, job, connection } = sending;
  const attributes = {
    "patois.delivery": row.id,
    "patois.provider": connection.name,
    "patois.channel": row.channel,
    "patois.part": row.next_part,
    "patois.attempt": row.retries + 1,
  };
  const options = { kind: "consumer", attributes, parent: job.trace ?? null } as const;
  return inSpan("patois.send", options, () => sendNextPart(sending, deps));
}
