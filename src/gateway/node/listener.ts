// Puts a handler on a port with Node's HTTP server, and adds the limits that only a connection can have.
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { createServer, IncomingMessage, type Server, type ServerResponse } from "node:http";
import {
  type AddressInfo,
  createServer as createTcpServer,
  type Socket,
  type Server as TcpServer,
} from "node:net";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { PatoisError } from "../../base/errors.ts";
import type { GatewayHandler } from "../handler.ts";
import { toResponse } from "../http/reply.ts";
import { NOT_HTTP, refuseClientError } from "./refusals.ts";

/** Node has one time limit for all requests, so it is set for uploads. The handler gives other bodies less. */
const UPLOAD_TIMEOUT_MS = 3600_000;
/** Longer than the 60 s after which load balancers close an idle connection, so that they close it first. */
const KEEP_ALIVE_MS = 72_000;
/** How long a reply may stand still because its client does not read. */
const STALL_TIMEOUT_MS = 60_000;
/** How long a refused body is still read. A client that is cut off while it sends may never see the reply. */
const LINGER_MS = 5000;
const CLOSE_SWEEP_MS = 50;

/** Node treats any request with an Upgrade header as a socket, but Java's client sends one just to offer HTTP/2. */
class WebSocketOnlyUpgrade extends IncomingMessage {
  #isUpgrade = false;

  get upgrade(): boolean {
    return this.#isUpgrade && this.headers.upgrade?.toLowerCase() === "websocket";
  }

  set upgrade(value: boolean) {
    // The parent's constructor sets it before this class's fields exist.
    if (#isUpgrade in this) this.#isUpgrade = value;
  }
}

/** Throws away what the handler left unread, so that the connection can take its next request. */
function discardBody(incoming: IncomingMessage): void {
  if (incoming.readableEnded) return;
  incoming.removeAllListeners("data").resume();
  if (incoming.complete) return;
  const timer = setTimeout(() => incoming.complete || incoming.socket.destroy(), LINGER_MS).unref();
  incoming.once("close", () => clearTimeout(timer));
}

function originOf({ address, family, port }: AddressInfo): string {
  if (family === "IPv6") return `http://[${address}]:${port}`;
  return `http://${address === "0.0.0.0" ? "127.0.0.1" : address}:${port}`;
}

export class Listener {
  readonly server: Server;
  private readonly handler: GatewayHandler;
  /** They pass connections to `server` from the other addresses of `localhost`. */
  private readonly extraServers: TcpServer[] = [];
  private readonly connections = new Set<Socket>();
  private isClosing = false;

  constructor(handler: GatewayHandler) {
    this.handler = handler;
    const onRequest = getRequestListener((request, node) => this.answer(request, node as HttpBindings), {
      // The globals belong to the program that Patois runs in.
      overrideGlobalObjects: false,
      // `discardBody` does this, and gives a slow client longer.
      autoCleanupIncoming: false,
      // For HTTP/1.0 clients, such as some health checks, which send no Host.
      hostname: "localhost",
      errorHandler: () => toResponse(NOT_HTTP),
    });
    this.server = createServer(
      {
        IncomingMessage: WebSocketOnlyUpgrade,
        requestTimeout: UPLOAD_TIMEOUT_MS,
        keepAliveTimeout: KEEP_ALIVE_MS,
      },
      (incoming: IncomingMessage, outgoing: ServerResponse) => {
        outgoing.once("finish", () => discardBody(incoming));
        return onRequest(incoming, outgoing);
      },
    );
    this.server.on("clientError", refuseClientError);
    this.server.on("connection", (connection) => {
      this.connections.add(connection);
      connection.on("close", () => this.connections.delete(connection));
    });
  }

  /** Resolves with the origin that it listens on. */
  async listen(host: string, port: number): Promise<string> {
    try {
      await once(this.server.listen({ host, port }), "listening");
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      const reason = code === "EADDRINUSE" ? "it is in use. Choose another with --port" : message;
      throw new PatoisError("invalid-config", `Cannot listen on ${host}:${port}: ${reason}.`, { cause });
    }
    const bound = this.server.address() as AddressInfo;
    if (host === "localhost") await this.listenOnOtherLoopbacks(bound);
    return originOf(bound);
  }

  /** Takes no more connections, and resolves when the open ones have ended. */
  async close(): Promise<void> {
    this.isClosing = true;
    // A connection that is kept alive, or that a browser opened in advance, would hold the server open.
    const sweep = setInterval(() => {
      this.server.closeIdleConnections();
      for (const connection of this.connections) if (connection.bytesRead === 0) connection.destroy();
    }, CLOSE_SWEEP_MS);
    const servers = [this.server, ...this.extraServers];
    await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
    clearInterval(sweep);
  }

  dropConnections(): void {
    this.server.closeAllConnections();
  }

  private async answer(request: Request, { incoming, outgoing }: HttpBindings): Promise<Response> {
    const response = await this.handler.fetch(request, { address: incoming.socket.remoteAddress });
    outgoing.setTimeout(STALL_TIMEOUT_MS);
    if (this.isClosing) outgoing.shouldKeepAlive = false;
    // Without this header the adapter holds back the first event, to see whether the body is about to end.
    const isEventStream = response.headers.get("content-type")?.startsWith("text/event-stream");
    if (isEventStream && !response.headers.has("content-length") && incoming.httpVersion === "1.1")
      response.headers.set("transfer-encoding", "chunked");
    return response;
  }

  /** `localhost` is often both 127.0.0.1 and ::1, and a client may try either. */
  private async listenOnOtherLoopbacks(bound: AddressInfo): Promise<void> {
    const found = await lookup("localhost", { all: true });
    for (const { address } of found.filter((other) => other.address !== bound.address)) {
      const extra = createTcpServer({ allowHalfOpen: true, noDelay: true }, (connection) =>
        this.server.emit("connection", connection),
      );
      try {
        await once(extra.listen({ host: address, port: bound.port }), "listening");
        this.extraServers.push(extra);
      } catch {
        // A machine may list an address that it cannot use, as when IPv6 is off.
      }
    }
  }
}
