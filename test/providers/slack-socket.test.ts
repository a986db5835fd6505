import { once } from "node:events";
import { LogLevel, SocketModeClient } from "@slack/socket-mode";
import { expect, onTestFinished, test } from "vitest";
import { slack } from "../../src/providers/slack/index.ts";
import { gate, serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually, sentCount } from "../support/delivery.ts";
import { createProvider } from "../support/service.ts";

const startListening = (config) =>
  startApp("slack", { listen: true, config: { signing_secret: undefined, ...config } });
const connected = (app, count) => eventually(() => app.sockets.connections).toHaveLength(count);
const errorsOf = ({ log }) => log.filter(({ level }) => level === "error");

test("Slack's own client works against the fake", async () => {
  const app = await startListening();
  const client = new SocketModeClient({
    appToken: app.config.app_token,
    logLevel: LogLevel.ERROR,
    clientOptions: { slackApiUrl: `${app.api.url}/` },
  });
  onTestFinished(() => client.disconnect());
  const heard = [];
  client.on("message", ({ event, ack }) => heard.push(event.text) && ack());
  client.on("interactive", ({ body, ack }) => heard.push(body.actions[0].value) && ack());
  client.on("slash_commands", ({ body, ack }) => ack({ text: body.text }));
  await client.start();
  await app.send({}, "Hello");
  await app.send({}, { text: "Large", click: "size:l" });
  expect(await app.send({}, { slash: true, text: "Echo" })).toEqual({ text: "Echo" });
  app.sockets.disconnect("refresh_requested");
  await connected(app, 2);
  await app.send({}, "Again");
  expect(heard).toEqual(["Hello", "size:l", "Again"]);
});

test("an event is acknowledged only once it is stored", async () => {
  const app = await startListening();
  const { inbound } = await createProvider(slack, app.config);
  const { open, opened } = gate();
  const stop = new AbortController();
  const warnings = [];
  const taken = [];
  async function take([{ text }]) {
    if (taken.push(text) === 1) throw new Error("The database is down.");
    return opened;
  }
  const listening = inbound.listen({ take, warn: (warning) => warnings.push(warning), signal: stop.signal });
  await connected(app, 1);
  void app.send({}, "Lost");
  const second = app.send({}, "Kept");
  await eventually(() => taken).toEqual(["Lost", "Kept"]);
  // An acknowledgement that had been sent would arrive before the pong.
  const [socket] = app.sockets.connections;
  socket.ping();
  await once(socket, "pong");
  expect(app.sockets.unacknowledged.size).toBe(2);
  open(true);
  await second;
  expect([...app.sockets.unacknowledged.values()].map(({ payload }) => payload.event.text)).toEqual(["Lost"]);
  expect(warnings).toEqual([expect.stringContaining("The database is down.")]);
  stop.abort();
  await listening;
});

test("a new connection opens while the old one is still read, and another after a drop", async () => {
  const app = await startListening();
  const gateway = await serve(app.settings);
  await connected(app, 1);
  const [first] = app.sockets.connections;
  first.send("not JSON");
  app.sockets.disconnect("warning");
  await app.send(gateway, "On the old one");
  await connected(app, 2);
  expect(first.readyState).toBe(first.OPEN);
  app.sockets.disconnect("refresh_requested", first);
  await once(first, "close");
  expect(await app.send(gateway, { slash: true, text: "On the new one" })).toEqual({
    response_type: "in_channel",
  });
  app.sockets.connections[1].terminate();
  await app.send(gateway, "While it was down");
  await sentCount(gateway).toBe(3);
  expect(app.room.texts).toEqual(["On the old one", "On the new one", "While it was down"]);
  expect([app.sockets.connections.length, errorsOf(gateway)]).toEqual([3, []]);
});

test("a bot token in place of the app's stops the listener", async () => {
  const app = await startListening({ app_token: "xoxb-token" });
  const gateway = await serve(app.settings);
  await eventually(() => errorsOf(gateway)).toHaveLength(1);
  expect(JSON.stringify(errorsOf(gateway))).toMatch(
    /^(?=.*Listening has stopped).*app_token.*connections:write/,
  );
});

test("switching Socket Mode off stops the listener", async () => {
  const app = await startListening();
  const gateway = await serve(app.settings);
  await connected(app, 1);
  app.sockets.disconnect("link_disabled");
  await eventually(() => JSON.stringify(errorsOf(gateway))).toMatch(
    /^(?=.*Listening has stopped).*switched off/,
  );
});

test("listening needs app_token", async () => {
  const app = await startListening({ app_token: undefined });
  await expect(serve(app.settings)).rejects.toThrow("until app_token is set in providers.slack.config");
});
