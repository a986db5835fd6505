// The gateway's WebSockets: chats with a flow, and Twilio's relay for phone calls.

import type { IncomingMessage, Server } from "node:http";
import type { WebSocket } from "ws";
import { PatoisError } from "../../base/errors.ts";
import { memoizeAsync } from "../../base/memoize.ts";
import { parseField } from "../../base/validation.ts";
import { checkFresh } from "../../providers/core/inbound.ts";
import { Relay } from "../../voice/twilio/relay.ts";
import { bearerOf } from "../access.ts";
import type { AppDeps } from "../app.ts";
import { checkFlow, position, userId } from "../chat/requests.ts";
import { maxValuesFor } from "../http/body.ts";
import { corsFor } from "../http/origins.ts";
import { publicBaseOf, type Target, targetOf } from "../http/target.ts";
import { checkTwilioSignature, RELAY_PATH, toSocketUrl } from "../routes/voice.ts";
import { ChatSession, type ChatSessionDeps } from "./chat-session.ts";
import { refuseOnSocket } from "./refusals.ts";

interface Sockets {
  /** Closes each socket once its turns are answered. */
  close(): void;
  /** Closes every socket at once. */
  drop(): void;
}

interface Handshake {
  headers: Headers;
  target: Target;
  address: string;
}

interface Session {
  close(): Promise<void>;
}

/** Takes over a socket whose handshake has been checked. */
type StartSession = (socket: WebSocket) => Session;

const CHAT_PATH = /^(?:\/api\/v1)?\/agent-flows\/execute-ws\/([\w.-]+)\/?$/;
const PING_EVERY_MS = 30_000;

const noSuchSocket = (): PatoisError =>
  new PatoisError("not-found", "Sockets are at /api/v1/agent-flows/execute-ws/{flow_id}.");

function handshakeOf(incoming: IncomingMessage, basePath: string): Handshake {
  const target = targetOf(new URL(incoming.url ?? "", "http://localhost"), basePath);
  if (!target) throw noSuchSocket();
  const headers = new Headers(Object.entries(incoming.headers).map(([name, value]) => [name, String(value)]));
  return { headers, target, address: incoming.socket.remoteAddress ?? "unknown" };
}

/** Throws unless Twilio has signed the address in the last five minutes. The address is for one call. */
function admitRelay({ headers, target }: Handshake, { services }: AppDeps): StartSession {
  const { voice, backend } = services;
  const [, flow = "", callSid = "", signedAt] = RELAY_PATH.exec(target.path) ?? [];
  const url = toSocketUrl(publicBaseOf(headers, target, backend.settings.public_url) + target.path);
  checkTwilioSignature(voice, {
    method: "GET",
    url,
    headers: Object.fromEntries(headers),
    body: Buffer.alloc(0),
  });
  checkFresh(signedAt);
  return (socket) => new Relay(socket, voice, { flow, callSid });
}

async function admitChat({ headers, target, address }: Handshake, deps: AppDeps): Promise<StartSession> {
  const { patois, agents, backend } = deps.services;
  const [, flow] = CHAT_PATH.exec(target.path) ?? [];
  if (!flow) throw noSuchSocket();
  const query = target.url.searchParams;
  // A page cannot set a header on a socket, so a client that has one is not a page, whatever origin it gives.
  const bearer = bearerOf(headers.get("authorization"));
  if (!bearer) corsFor(headers, target, backend.settings);
  const credentials = { secret: bearer ?? query.get("token") ?? undefined, address, isFromPage: !bearer };
  const session: Omit<ChatSessionDeps, "user" | "caller" | "after"> = {
    agents,
    files: patois.files,
    origin: publicBaseOf(headers, target, backend.settings.public_url),
    flow,
    conversation: query.get("conversation_id") || undefined,
    isPartial: ["1", "true"].includes(query.get("partial") ?? ""),
    admit: () => deps.admit(credentials, "chat"),
    explain: deps.explain,
    maxValues: maxValuesFor(backend.settings.max_body_bytes),
  };
  const caller = await session.admit();
  checkFlow(caller, agents.flows.named(flow));
  const user = parseField(userId.optional(), query.get("user_id") ?? undefined, ["user_id"]);
  const after = parseField(position.optional(), query.get("after") ?? undefined, ["after"]);
  return (socket) => new ChatSession(socket, { ...session, caller, user, after });
}

/** Drops a client that has vanished, or that has stopped reading. */
function startHeartbeat(socket: WebSocket): void {
  let hasAnswered = true;
  const timer = setInterval(() => {
    if (!hasAnswered) return socket.terminate();
    hasAnswered = false;
    socket.ping();
  }, PING_EVERY_MS);
  socket.on("pong", () => {
    hasAnswered = true;
  });
  socket.on("close", () => clearInterval(timer));
}

export function serveSockets(server: Server, deps: AppDeps): Sockets {
  const sessions = new Map<WebSocket, Session>();
  const loadSocketServer = memoizeAsync(async () => {
    const { WebSocketServer } = await import("ws");
    return new WebSocketServer({
      noServer: true,
      clientTracking: false,
      // One frame in each round of the event loop, though thousands can arrive in one read.
      allowSynchronousEvents: false,
      // Bad UTF-8 is answered with an error frame, where ws would close the socket.
      skipUTF8Validation: true,
      maxPayload: deps.services.backend.settings.max_body_bytes,
    });
  });

  server.on("upgrade", async (incoming, connection, head) => {
    // Here and on the socket, a close follows every error, and is handled.
    connection.on("error", () => {});
    try {
      const handshake = handshakeOf(incoming, deps.basePath);
      const isRelay = RELAY_PATH.test(handshake.target.path);
      const startSession = isRelay ? admitRelay(handshake, deps) : await admitChat(handshake, deps);
      const socketServer = await loadSocketServer();
      socketServer.handleUpgrade(incoming, connection, head, (socket) => {
        socket.on("error", () => {});
        socket.on("close", () => sessions.delete(socket));
        startHeartbeat(socket);
        sessions.set(socket, startSession(socket));
      });
    } catch (error) {
      refuseOnSocket(connection, deps.explain(error));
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
