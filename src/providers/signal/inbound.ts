import { setTimeout as sleep } from "node:timers/promises";
import { toDownload } from "../core/download.ts";
import { fatalError } from "../core/errors.ts";
import type { InboundEvent } from "../core/events.ts";
import type { Api } from "../core/http.ts";
import { type Inbound, type ListenOptions, listOf, readOrIgnore } from "../core/inbound.ts";
import { openSocket } from "../core/socket.ts";
import { type Received, readReceived } from "./envelope.ts";

/** A poll has the account to itself, so it is short, and a pause after it lets sends through. */
const POLL_SECONDS = 1;
const POLL_PAUSE_MS = 250;
const MESSAGES_AT_ONCE = 20;
const STORE_RETRY_MS = 1000;
const MAX_TRACKED_EDITS = 1000;

export const notRegistered = (number: string): Error =>
  fatalError("not-registered", `${number} is not registered with the wrapper.`);

export function signalInbound(api: Api<unknown>, baseUrl: string, number: string): Inbound {
  const path = `/v1/receive/${encodeURIComponent(number)}`;
  /** A second edit names the first edit, not the message. This leads from each edit back to its message. */
  const editedMessages = new Map<string, string>();

  function read(received: Received): InboundEvent[] {
    return readReceived(received, number).map((event) => {
      if (event.type !== "edit" && event.type !== "delete") return event;
      const messageId = editedMessages.get(event.messageId) ?? event.messageId;
      if (editedMessages.size >= MAX_TRACKED_EDITS) editedMessages.clear();
      editedMessages.set(String(received.envelope?.timestamp), messageId);
      return { ...event, messageId };
    });
  }

  /** Signal has forgotten a message by the time it is read, so it is held here until the database takes it. */
  async function store(batch: Received[], { take, warn, signal }: ListenOptions): Promise<void> {
    const events = batch.flatMap((received) => readOrIgnore(() => read(received)));
    for (;;) {
      try {
        await take(events);
        return;
      } catch (error) {
        warn(`Messages from Signal are not stored yet: ${(error as Error).message}`);
        await sleep(STORE_RETRY_MS, undefined, { signal });
      }
    }
  }

  async function poll(options: ListenOptions): Promise<void> {
    const query = `timeout=${POLL_SECONDS}&max_messages=${MESSAGES_AT_ONCE}&ignore_stories=true`;
    while (!options.signal.aborted) {
      // Not aborted midway, since what the wrapper had fetched would be lost.
      const batch = listOf((await api<Received[]>(`${path}?${query}`)).json);
      if (batch.length > 0) await store(batch, options);
      await sleep(POLL_PAUSE_MS, undefined, { signal: options.signal });
    }
  }

  async function readSocket(options: ListenOptions): Promise<void> {
    const url = baseUrl.replace(/^http/, "ws").replace(/\/+$/, "") + path;
    for await (const frame of (await openSocket<Received>(url, options.signal)).frames)
      await store([frame], options);
  }

  return {
    download: async ({ ref }, signal) =>
      toDownload(await api(`/v1/attachments/${encodeURIComponent(ref)}`, { isDownload: true, signal })),
    async listen(options) {
      const { signal } = options;
      const { json: accounts } = await api<string[]>("/v1/accounts", { signal });
      if (Array.isArray(accounts) && !accounts.includes(number)) throw notRegistered(number);
      const { json: about } = await api<{ mode?: string }>("/v1/about", { signal });
      // In these modes the same address is a socket.
      await (about.mode?.startsWith("json-rpc") ? readSocket(options) : poll(options));
    },
  };
}
