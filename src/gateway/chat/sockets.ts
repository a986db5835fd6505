import { IncomingMessage, type Server } from "node:http";
import type { WebSocket } from "ws";
import { PatoisError } from "../../base/errors.ts";
import { memoizeAsync } from "../../base/memoize.ts";
import { parseField } from "../../base/validation.ts";
import type { Agents } from "../../runtime/agents.ts";
import type { ServerSettings } from "../../runtime/config.ts";
import type { Voice } from "../../voice/voice.ts";
import { type Admit, bearerOf } from "../access.ts";
import { corsFor } from "../origins.ts";
import { turnAway } from "../problems.ts";
import type { Reply } from "../route.ts";
import { vetRelay } from "../routes/voice.ts";
import { checkFlow, userId } from "./requests.ts";
import { Session, type SessionParts } from "./session.ts";

export interface SocketParts {
  agents: Agents;
  voice: Voice;
  admit: Admit;
  settings: ServerSettings;
  explain(error: unknown): Reply;
}

export interface Sockets {
  /** Closes each socket once its turns are answered. */
  close(): void;
  drop(): void;
}

/** Takes over a socket whose request has been checked. */
type Accept = (socket: WebSocket) => { close(): Promise<void> };

const PATH = /^(?:\/api\/v1)?\/agent-flows\/execute-ws\/([\w.-]+)\/?$/;
const PING_EVERY_MS = 30_000;

/** Node gives every request with an Upgrade header to the socket server, and Java's client sends one to offer HTTP/2. */
export class Request extends IncomingMessage {
  #isUpgrade = false;

  get upgrade(): boolean {
    return this.#isUpgrade && this.headers.upgrade?.toLowerCase() === "websocket";
  }

  set upgrade(value: boolean) {
    // The parent's constructor sets it before this class's fields exist.
    if (#isUpgrade in this) this.#isUpgrade = value;
  }
}

async function vet(
  request: IncomingMessage,
  { agents, admit, settings, explain }: SocketParts,
): Promise<Accept> {
  const { pathname, searchParams: query } = new URL(request.url ?? "", "http://gateway");
  const [, flow] = PATH.exec(pathname) ?? [];
  if (!flow) throw new PatoisError("not-found", "Sockets are at /api/v1/agent-flows/execute-ws/{flow_id}.");
  // A page cannot set a header on a socket, so one that has it is not from a page, whatever origin it gives.
  const inHeader = bearerOf(request.headers.authorization);
  if (!inHeader) corsFor(request.headers, settings);
  const credentials = {
    secret: inHeader ?? query.get("token") ?? undefined,
    address: request.socket.remoteAddress ?? "",
    isFromPage: !inHeader,
  };
  checkFlow(await admit(credentials, "chat"), agents.flows.named(flow));
  const parts: SessionParts = {
    agents,
    flow,
    conversation: query.get("conversation_id") || undefined,
    user: parseField(userId.optional(), query.get("user_id") ?? undefined, ["user_id"]),
    isPartial: /^(?:1|true)$/.test(query.get("partial") ?? ""),
    admit: () => admit(credentials, "chat"),
    explain,
  };
  return (socket) => new Session(socket, parts);
}

/** Drops a client that has vanished, or that has stopped reading. */
function keepWatch(socket: WebSocket): void {
  let isHeard = true;
  const timer = setInterval(() => {
    if (!isHeard) return socket.terminate();
    isHeard = false;
    socket.ping();
  }, PING_EVERY_MS);
  socket.on("close", () => clearInterval(timer)).on("error", () => {});
  socket.on("pong", () => {
    isHeard = true;
  });
}

export function serveSockets(server: Server, parts: SocketParts): Sockets {
  const sessions = new Map<WebSocket, ReturnType<Accept>>();
  const load = memoizeAsync(async () => {
    const { WebSocketServer } = await import("ws");
    // Bad UTF-8 is answered with an error frame, where ws would close the socket.
    return new WebSocketServer({
      noServer: true,
      clientTracking: false,
      skipUTF8Validation: true,
      maxPayload: parts.settings.max_body_bytes,
    });
  });

  server.on("upgrade", async (request, connection, head) => {
    connection.on("error", () => {});
    try {
      const accept = vetRelay(request, parts.voice, parts.settings) ?? (await vet(request, parts));
      (await load()).handleUpgrade(request, connection, head, (socket) => {
        keepWatch(socket);
        sessions.set(
          socket.on("close", () => sessions.delete(socket)),
          accept(socket),
        );
      });
    } catch (error) {
      turnAway(connection, parts.explain(error));
    }
  });
  return {
    close() {
      for (const session of sessions.values()) void session.close();
    },
    drop() {
      for (const socket of sessions.keys()) socket.terminate();
    },
  };
}
