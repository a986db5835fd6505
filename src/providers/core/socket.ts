import { on, once } from "node:events";
import { noAnswer } from "./http.ts";
import { jsonOf } from "./inbound.ts";

/** `Frame` is the type that the platform publishes for what it sends. */
export interface Socket<Frame = unknown> {
  /**
   * Each frame as JSON, until the socket closes or the signal aborts. One that is not a JSON object comes as an
   * empty object, so that it does not hold up those behind it.
   */
  frames: AsyncIterable<Frame>;
  send(frame: unknown): void;
  /** Drops the connection, with no closing handshake that a server could take for a goodbye. */
  drop(): void;
  closeCode(): number | undefined;
}

const HANDSHAKE_MS = 15_000;
const PING_EVERY_MS = 30_000;

function parseFrame<Frame>(data: Buffer): Frame {
  try {
    return jsonOf<Frame>(data);
  } catch {
    return {} as Frame;
  }
}

/** A client's WebSocket. It is dropped if its server goes silent. */
export async function openSocket<Frame = unknown>(
  url: string,
  signal: AbortSignal,
  headers?: Record<string, string>,
): Promise<Socket<Frame>> {
  const { WebSocket } = await import("ws");
  signal.throwIfAborted();
  const socket = new WebSocket(url, { headers, handshakeTimeout: HANDSHAKE_MS });
  const drop = (): void => socket.terminate();
  let isAlive = true;
  let closeCode: number | undefined;
  const markAlive = (): void => {
    isAlive = true;
  };
  const watchdog = setInterval(() => {
    if (!isAlive) return drop();
    isAlive = false;
    socket.ping();
  }, PING_EVERY_MS);
  signal.addEventListener("abort", drop);
  socket
    .on("error", () => {})
    .on("pong", markAlive)
    .on("message", markAlive);
  socket.on("close", (code) => {
    closeCode = code;
    clearInterval(watchdog);
    signal.removeEventListener("abort", drop);
  });

  // Listening starts before the socket opens, since a server may speak first.
  const messages = on(socket, "message", { close: ["close"] });
  await once(socket, "open").catch((error) => {
    throw noAnswer({ code: error.code ?? error.message }, new URL(url).host, false);
  });
  async function* frames(): AsyncGenerator<Frame> {
    try {
      for await (const [data] of messages) yield parseFrame<Frame>(data);
    } finally {
      drop();
    }
  }
  return {
    frames: frames(),
    send: (frame) => socket.send(JSON.stringify(frame)),
    drop,
    closeCode: () => closeCode,
  };
}
