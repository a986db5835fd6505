// One webhook URL may hear of several accounts, such as an app's WhatsApp numbers. Each has its own provider.
import { PatoisError } from "../base/errors.ts";
import type { InboundEvent } from "../providers/core/events.ts";
import type { Received, WebhookRequest } from "../providers/core/inbound.ts";
import type { Endpoint } from "./endpoints.ts";

/** What one provider took from a request. */
interface Share extends Received {
  provider: string;
}

const otherAccountOf = (event: InboundEvent): string | undefined =>
  event.type === "ignored" ? event.otherAccount : undefined;

/** The addressed endpoint, and then one for each other provider that may share its URL. */
function candidatesFor(addressed: Endpoint, endpoints: readonly Endpoint[]): Endpoint[] {
  const candidates = [addressed];
  if (!addressed.inbound.isShared) return candidates;
  for (const endpoint of endpoints) {
    const { connection, inbound } = endpoint;
    const isNew = candidates.every((known) => known.connection !== connection);
    if (isNew && connection.type === addressed.connection.type && !inbound.missing) candidates.push(endpoint);
  }
  return candidates;
}

/**
 * Verifies and reads a request. Events for other accounts are offered to the other providers of the same type, and
 * each of those verifies the request with its own secret. The first share is the one that replies.
 */
export async function readWebhook(
  addressed: Endpoint,
  endpoints: readonly Endpoint[],
  request: WebhookRequest,
): Promise<[Share, ...Share[]]> {
  const shares: Share[] = [];
  let unclaimed: InboundEvent[] = [];
  let refusal: unknown;
  for (const { connection, inbound } of candidatesFor(addressed, endpoints)) {
    const accounts = new Set(unclaimed.flatMap((event) => otherAccountOf(event) ?? []));
    try {
      const received = await inbound.webhook?.(
        shares.length > 0 ? { ...request, onlyAccounts: accounts } : request,
      );
      const events = received?.events ?? [];
      shares.push({
        ...received,
        provider: connection.name,
        events: events.filter((event) => !otherAccountOf(event)),
      });
      unclaimed = events.filter(otherAccountOf);
      if (unclaimed.length === 0) break;
    } catch (error) {
      if (!(error instanceof PatoisError) || error.code !== "unauthorized") throw error;
      refusal ??= error;
    }
  }
  const [first, ...others] = shares;
  if (!first) throw refusal;
  return [{ ...first, events: [...first.events, ...unclaimed] }, ...others];
}
