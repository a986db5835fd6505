// Socket Mode: Slack sends what it would post to a webhook over a WebSocket, so no public URL is needed.

import { setTimeout as sleep } from "node:timers/promises";
import { fatalError } from "../core/errors.ts";
import type { ListenOptions, Received } from "../core/inbound.ts";
import { openSocket, type Socket } from "../core/socket.ts";
import { BAD_TOKEN, hasCode, type SlackApi } from "./api.ts";

interface Frame {
  type?: string;
  /** Why Slack will close the connection, with `disconnect`. */
  reason?: string;
  envelope_id?: string;
  accepts_response_payload?: boolean;
  payload?: unknown;
}

export type ReadEnvelope = (type: string | undefined, payload: unknown) => Promise<Received>;

/** Opening a connection is strictly rate-limited, so even a server that keeps asking for it gets no busy loop. */
const MIN_CONNECTION_MS = 1000;

export async function requestSocketUrl(api: SlackApi, signal?: AbortSignal): Promise<string> {
  const { json } = await api<{ url: string }>("/apps.connections.open", { form: {}, signal }).catch(
    (error) => {
      if (!hasCode(error, ...BAD_TOKEN, "missing_scope", "user_removed_from_team")) throw error;
      throw fatalError(
        error.code,
        `Slack refused app_token (${error.code}). It must be an app-level token (xapp-) with the scope connections:write.`,
      );
    },
  );
  return json.url;
}

async function connect(api: SlackApi, signal: AbortSignal): Promise<Socket<Frame>> {
  return openSocket<Frame>(await requestSocketUrl(api, signal), signal);
}

/** An envelope is acknowledged only once its events are stored. Slack sends an event again if it is not. */
async function store(
  socket: Socket<Frame>,
  frame: Frame,
  read: ReadEnvelope,
  options: ListenOptions,
): Promise<void> {
  const { envelope_id, accepts_response_payload } = frame;
  try {
    const { events, acknowledge } = await read(frame.type, frame.payload);
    const isAdmitted = await options.take(events);
    const reply = acknowledge?.(isAdmitted);
    socket.send({ envelope_id, payload: accepts_response_payload ? reply?.body : undefined });
  } catch (error) {
    options.warn(`An event from Slack was not stored, and not acknowledged: ${(error as Error).message}`);
  }
}

/** Reads a connection until it closes. `onRetiring` is called when Slack says that it soon will. */
async function readFrames(
  socket: Socket<Frame>,
  read: ReadEnvelope,
  options: ListenOptions,
  onRetiring: () => void,
): Promise<void> {
  let isRetiring = false;
  for await (const frame of socket.frames) {
    if (frame.type === "hello") continue;
    if (frame.envelope_id) {
      await store(socket, frame, read, options);
    } else if (frame.type !== "disconnect") {
      options.warn("Slack sent a frame that could not be read.");
    } else if (frame.reason === "link_disabled") {
      throw fatalError(frame.reason, "Socket Mode is switched off in the Slack app's settings.");
    } else if (isRetiring) {
      return;
    } else {
      isRetiring = true;
      onRetiring();
    }
  }
}

export async function listen(api: SlackApi, read: ReadEnvelope, options: ListenOptions): Promise<void> {
  const { signal } = options;
  let isRetiring = true;
  // A retiring connection is still read while the next one opens, so that no event falls between them.
  while (isRetiring && !signal.aborted) {
    const socket = await connect(api, signal);
    const openedAt = Date.now();
    isRetiring = await new Promise<boolean>((resolve, reject) => {
      readFrames(socket, read, options, () => resolve(true)).then(() => resolve(false), reject);
    });
    const waitMs = openedAt + MIN_CONNECTION_MS - Date.now();
    if (isRetiring && waitMs > 0) await sleep(waitMs, undefined, { signal });
  }
}
