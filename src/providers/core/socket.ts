import { on, once } from "node:events";
import { type Json, noAnswer } from "./http.ts";
import { jsonOf } from "./inbound.ts";

export interface Socket {
  /** Each frame as JSON, until the socket closes or the signal aborts. */
  frames: AsyncIterable<Json>;
  send(frame: unknown): void;
  /** Drops the connection, with no closing handshake that a server could take for a goodbye. */
  drop(): void;
  closeCode(): number | undefined;
}

const HANDSHAKE_MS = 15_000;
const PING_EVERY_MS = 30_000;

/** A client's WebSocket. It is dropped if its server goes silent. */
export async function openSocket(
  url: string,
  signal: AbortSignal,
  headers?: Record<string, string>,
): Promise<Socket> {
  const { WebSocket } = await import("ws");
  signal.throwIfAborted();
  const socket = new WebSocket(url, { headers, handshakeTimeout: HANDSHAKE_MS });
  const drop = (): void => socket.terminate();
  let [isHeard, code] = [true, undefined as number | undefined];
  const hear = (): void => {
    isHeard = true;
  };
  const watch = setInterval(() => {
    if (!isHeard) return drop();
    isHeard = false;
    socket.ping();
  }, PING_EVERY_MS);
  signal.addEventListener("abort", drop);
  socket
    .on("error", () => {})
    .on("pong", hear)
    .on("message", hear);
  socket.on("close", (given) => {
    code = given;
    clearInterval(watch);
    signal.removeEventListener("abort", drop);
  });

  // Listening starts before the socket opens, since a server may speak first.
  const messages = on(socket, "message", { close: ["close"] });
  await once(socket, "open").catch((error) => {
    throw noAnswer({ code: error.code ?? error.message }, new URL(url).host, false);
  });
  async function* frames(): AsyncGenerator<Json> {
    try {
      for await (const [data] of messages) yield jsonOf(data);
    } finally {
      drop();
    }
  }
  return {
    frames: frames(),
    send: (frame) => socket.send(JSON.stringify(frame)),
    drop,
    closeCode: () => code,
  };
}
