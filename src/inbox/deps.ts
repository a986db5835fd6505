import type { HandoffDeps } from "../conversations/handoff/deps.ts";
import type { TurnDeps } from "../conversations/turns/turn-request.ts";
import type { Connections } from "../delivery/connections.ts";
import type { Storage } from "../files/storage.ts";
import type { InboundReceipt } from "../providers/core/inbound.ts";
import type { Dispatcher } from "../queue/dispatcher.ts";
import type { Database } from "../store/database.ts";
import type { Inbox } from "../store/inbox.ts";
import type { Outbox } from "../store/outbox.ts";
import type { DeliveryRow } from "../store/schema.ts";

/** Turns a voice note into its words. */
export type Transcribe = (bytes: Uint8Array, mediaType: string) => Promise<string>;

/** What the inbox needs from the rest of Patois. */
export interface InboxDeps extends TurnDeps {
  database: Database;
  inbox: Inbox;
  outbox: Outbox;
  storage: Storage;
  connections: Connections;
  dispatcher: Pick<Dispatcher, "limiter" | "wake">;
  handoff: HandoffDeps;
  leaseMs: number;
  transcribe?: Transcribe;
  /** Updates the delivery that a platform's receipt is about. */
  applyReceipt(provider: string, receipt: InboundReceipt): Promise<unknown>;
  /** Tells listeners about a delivery that was sent in a webhook's reply. */
  announce(delivery: DeliveryRow): void;
}
