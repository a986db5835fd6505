// Discord's gateway socket: sessions that can be resumed, intents, and the daily limit on new sessions.
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { WebSocketServer } from "ws";

const MESSAGE_CONTENT = 1 << 15;

/** `app.hasIntent` says whether the application has the Message Content intent. `forSession` adapts an event to one. */
export function startGateway(app, { server, url }, forSession) {
  const sessions = [];
  const gateway = {
    url: `${url.replace("http", "ws")}/socket`,
    /** The intents of each attempt to start a session. */
    identifies: [],
    sessionsLeft: 1000,
    get isConnected() {
      return sessions.some(({ socket }) => socket?.readyState === 1);
    },
    dispatch(type, data) {
      for (const session of sessions) emit(session, type, forSession(data, session.hasContent));
    },
    /** Asks for a heartbeat, which comes once the bot has read all that was sent before. */
    async flush() {
      const { socket } = sessions.at(-1);
      socket.send(JSON.stringify({ op: 1 }));
      await once(socket, "message");
    },
    /** Ends every session for good, as a long outage does. */
    expire() {
      for (const { socket } of sessions.splice(0)) socket.terminate();
    },
  };

  function emit(session, t, d) {
    session.frames.push(JSON.stringify({ op: 0, s: session.frames.length + 1, t, d }));
    session.socket.send(session.frames.at(-1), () => {});
  }
  function identify(socket, { intents }) {
    const id = `session-${gateway.identifies.push(intents)}`;
    gateway.sessionsLeft--;
    const hasContent = (intents & MESSAGE_CONTENT) !== 0;
    if (hasContent && !app.hasIntent) return socket.close(4014);
    const session = { id, socket, hasContent, frames: [] };
    sessions.push(session);
    const guilds = [{ id: "1", unavailable: true }];
    emit(session, "READY", { session_id: id, resume_gateway_url: gateway.url, user: { id: "99" }, guilds });
  }
  function resume(socket, { session_id, seq }) {
    const session = sessions.find(({ id }) => id === session_id);
    if (!session) return socket.send(JSON.stringify({ op: 9, d: false }));
    session.socket = socket;
    for (const frame of session.frames.slice(seq)) socket.send(frame);
    emit(session, "RESUMED", null);
  }

  const sockets = new WebSocketServer({ server, path: "/socket" });
  gateway.sendRaw = (text) => {
    for (const socket of sockets.clients) socket.send(text);
  };
  sockets.on("connection", (socket) => {
    socket.send(JSON.stringify({ op: 10, d: { heartbeat_interval: 41_250 } }));
    socket.on("message", (frame) => {
      const { op, d } = JSON.parse(frame);
      if (op === 1) socket.send(JSON.stringify({ op: 11 }));
      else if (d.token !== "discord-token") socket.close(4004);
      else (op === 2 ? identify : resume)(socket, d);
    });
  });
  onTestFinished(() => {
    for (const socket of sockets.clients) socket.terminate();
    sockets.close();
  });
  return gateway;
}
