// Slack's side of Socket Mode. A test checks that Slack's own client works against it.
import { EventEmitter, once } from "node:events";
import { expect, onTestFinished } from "vitest";
import { WebSocketServer } from "ws";

export function serveSocketMode({ server, url }) {
  const tickets = new Set();
  const events = new EventEmitter();
  /** The envelopes that have not been acknowledged. Each new connection gets them again. */
  const unacknowledged = new Map();
  const connections = [];
  let count = 0;
  const send = (socket, frame) => socket.send(JSON.stringify(frame));
  const current = () => connections.findLast((socket) => socket.readyState === socket.OPEN);

  // A URL works once.
  const verifyClient = ({ req }) => tickets.delete(new URL(req.url, url).searchParams.get("ticket"));
  const sockets = new WebSocketServer({ server, path: "/link/", verifyClient });
  sockets.on("connection", (socket) => {
    connections.push(socket);
    socket.on("message", (data) => {
      const { envelope_id, payload } = JSON.parse(data);
      if (!unacknowledged.delete(envelope_id)) return;
      events.emit(envelope_id, payload);
    });
    send(socket, { type: "hello", num_connections: sockets.clients.size, connection_info: { app_id: "A1" } });
    for (const envelope of unacknowledged.values()) send(socket, { ...envelope, retry_attempt: 1 });
  });
  onTestFinished(() => {
    for (const socket of connections) socket.terminate();
  });

  return {
    connections,
    unacknowledged,
    newUrl() {
      const ticket = `ticket${++count}`;
      tickets.add(ticket);
      return `${url.replace("http", "ws")}/link/?ticket=${ticket}&app_id=A1`;
    },
    /** Resolves with the acknowledgement's payload. */
    async deliver(type, payload, socket = current()) {
      const accepts_response_payload = type === "slash_commands";
      const envelope = { envelope_id: `envelope${++count}`, type, payload, accepts_response_payload };
      unacknowledged.set(envelope.envelope_id, envelope);
      if (socket) send(socket, envelope);
      const [reply] = await once(events, envelope.envelope_id);
      if (!accepts_response_payload) expect(reply ?? {}).toEqual({});
      return reply;
    },
    /** `warning` comes some seconds before a connection is closed, and `refresh_requested` as it is. */
    disconnect: (reason, socket = current()) => send(socket, { type: "disconnect", reason }),
  };
}
