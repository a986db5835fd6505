import { FieldError, PatoisError } from "../base/errors.ts";
import { weigh } from "../base/json.ts";
import { currentTrace } from "../base/tracing.ts";
import { checkDepth, parseField } from "../base/validation.ts";
import type { Choice } from "../layout/format.ts";
import { giveWay } from "../offload/pace.ts";
import { step } from "../offload/steps.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import { fingerprint } from "../providers/core/sign.ts";
import { newId } from "../store/ids.ts";
import type { NewDelivery } from "../store/outbox.ts";
import { compose } from "./compose.ts";
import type { Connection, Connections } from "./connections.ts";
import { type Identity, type Job, newRow, type Part } from "./job.ts";
import { businessScopedIdIn, toE164 } from "./phone.ts";
import { recipientSchema, requestSchema } from "./request.ts";
import type { DeliverySettings } from "./settings.ts";

/** A request that is not checked yet, and the template that its content came from. */
export interface UncheckedRequest {
  request: unknown;
  template?: Job["template"];
}

/** A request that is checked, routed and rendered, and ready to be stored. */
export interface Prepared {
  row: NewDelivery;
  job: Job;
  parts: Part[];
  choices?: Choice[];
}

type UnroutedJob = Omit<Job, "providers">;

/** The limit for the recipient and the metadata. The content has a separate one. */
const MAX_EXTRA_BYTES = 256 * 1024;
const MANY_VALUES_WEIGHT = 512 * 1024;

/** The key of a recipient's chat, within which order is kept. It is hashed unless it is short ASCII. */
export function chatOf(channel: string, { provider }: Connection, recipient: Recipient): string {
  const [address] = provider.addresses(recipient, channel);
  const chat = provider.chat(address);
  return `${channel}:${/^[ -~]{1,100}$/.test(chat) ? chat : fingerprint(chat)}`;
}

/** A phone number that cannot be read is an error only where it would be used. */
function withNormalizedPhone(
  recipient: Recipient,
  needsPhone: boolean,
  settings: DeliverySettings,
): Recipient {
  if (recipient.phone === undefined) return recipient;
  const { phone, ...rest } = recipient;
  const whatsapp_id = businessScopedIdIn(phone);
  if (whatsapp_id) return { ...rest, whatsapp_id };
  try {
    return { ...recipient, phone: toE164(phone, settings.default_country, ["recipient", "phone"]) };
  } catch (error) {
    if (needsPhone) throw error;
    return { ...rest, phone_as_given: phone };
  }
}

export const parseRecipient = (given: unknown, settings: DeliverySettings): Recipient =>
  withNormalizedPhone(parseField(recipientSchema, given, ["recipient"]), true, settings);

/** Routes and renders a job on one channel. `provider` is tried first or, in a list, alone. */
export function routeAndRender(
  identity: Identity,
  draft: UnroutedJob,
  connections: Connections,
  provider?: string | [string],
): Prepared {
  const isAlone = Array.isArray(provider);
  const [first, ...others] = connections.route(identity.channel, isAlone ? provider[0] : provider);
  const route = isAlone ? [first] : [first, ...others];
  const job: Job = Object.assign({}, draft, { providers: route.map(({ name }) => name) });
  const { parts, notes, choices } = compose(job, identity.channel, first);
  job.trace ??= currentTrace();
  job.notes = notes.length > 0 ? notes : undefined;
  return {
    row: newRow(identity, chatOf(identity.channel, first, job.recipient), job, parts),
    job,
    parts,
    choices,
  };
}

/** Checks a request in full, fallbacks included, so that what is accepted can be sent. */
export function prepare(
  { request, template }: UncheckedRequest,
  connections: Connections,
  settings: DeliverySettings,
): Prepared {
  const {
    request_id = newId(),
    channel,
    client_id = null,
    expires_at = null,
    provider,
    ...draft
  } = parseField(requestSchema(), request);
  step((canWait) => {
    checkSize(draft);
    // Checking many values is slow, and so is storing them. Other requests get a turn between the two.
    return canWait && hasManyValues(draft) ? giveWay() : undefined;
  });
  if (expires_at !== null && expires_at <= (draft.scheduled_at ?? 0))
    throw new FieldError(["expires_at"], "It must be after scheduled_at.");
  if (draft.fallback_after_ms !== undefined && draft.fallback.length === 0)
    throw new FieldError(["fallback_after_ms"], "It needs a fallback channel to move on to.");
  if (draft.webhook_url) checkWebhookUrl(draft.webhook_url, connections);

  const channels = [channel, ...draft.fallback.map((next) => next.channel)];
  if (new Set(channels).size < channels.length)
    throw new FieldError(["fallback"], "Each channel can be tried only once.");
  const needsPhone = channels.some((name) => connections.addressFieldOf(name) === "phone");
  draft.recipient = withNormalizedPhone(draft.recipient, needsPhone, settings);

  const identity = { request_id, channel, client_id, expires_at };
  const prepared = routeAndRender(identity, template ? { ...draft, template } : draft, connections, provider);
  checkFallbacks(draft, connections);
  return prepared;
}

const hasManyValues = ({ variables, content }: UnroutedJob): boolean =>
  weigh(variables ?? content.document, MANY_VALUES_WEIGHT) > MANY_VALUES_WEIGHT;

function checkSize(draft: UnroutedJob): void {
  for (const field in draft) checkDepth(draft[field as keyof UnroutedJob], field);
  if (JSON.stringify([draft.recipient, draft.metadata]).length > MAX_EXTRA_BYTES)
    throw new PatoisError("input-too-large", `The recipient and metadata are over ${MAX_EXTRA_BYTES} bytes.`);
}

function checkWebhookUrl(url: string, { guard }: Connections): void {
  try {
    guard.check(new URL(url));
  } catch (cause) {
    throw new FieldError(["webhook_url"], (cause as Error).message, { cause });
  }
}

/** Renders each fallback and discards the result, so that its faults are found while the caller is there. */
function checkFallbacks(draft: UnroutedJob, connections: Connections): void {
  for (const [index, { channel, content = draft.content }] of draft.fallback.entries()) {
    try {
      const [first] = connections.route(channel, undefined);
      compose({ ...draft, content, providers: [first.name] }, channel, first);
    } catch (error) {
      throw error instanceof FieldError && error.path[0] !== "recipient"
        ? new FieldError(["fallback", index], error.message)
        : error;
    }
  }
}
