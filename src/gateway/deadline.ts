// Node has one time limit for all requests. That is set for uploads, so the rest get a shorter one here.
import type { IncomingMessage } from "node:http";

/** How long an upload or a download may stand still. */
export const SILENCE_MS = 60_000;

const timers = new WeakMap<IncomingMessage, NodeJS.Timeout>();

export function liftDeadline(request: IncomingMessage): void {
  clearTimeout(timers.get(request));
}

/** Drops the connection unless the request has arrived whole by then. */
export function setDeadline(request: IncomingMessage, ms: number): void {
  liftDeadline(request);
  timers.set(request, setTimeout(() => request.complete || request.socket.destroy(), ms).unref());
  request.once("close", () => liftDeadline(request));
}
