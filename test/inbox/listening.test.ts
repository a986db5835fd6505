import { on, once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";
import { serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually, sentCount } from "../support/delivery.ts";
import { telegramError } from "../support/telegram-service.ts";

const listening = (name, secret) =>
  startApp(name, { channel: { listen: true }, config: { [secret]: undefined } });

/** Resolves with each client in turn. */
function clientsOf(server) {
  const clients = on(server, "connection");
  onTestFinished(() => server.close());
  return async () => {
    const [socket, request] = (await clients.next()).value;
    const frames = on(socket, "message");
    return {
      socket,
      request,
      send: (frame) => socket.send(JSON.stringify(frame)),
      next: async () => JSON.parse((await frames.next()).value[0]),
    };
  };
}

test("Telegram is polled by one process at a time, through faults, and each update is answered once", async () => {
  const app = await listening("telegram", "secret_token");
  const faults = [telegramError(502, "Bad Gateway")];
  let [updates, polling, most] = [[], 0, 0];
  async function poll({ offset = 0, timeout }) {
    expect(timeout).toBeGreaterThan(0);
    most = Math.max(most, ++polling);
    updates = updates.filter(({ update_id }) => update_id >= offset);
    await sleep(20);
    polling--;
    return faults.shift() ?? { json: { ok: true, result: updates } };
  }
  app.fault = (method, body) => method === "getUpdates" && poll(body);
  const write = (id, text) => updates.push(app.update({ id, text, at: Date.now() }));
  const settings = { ...app.settings, delivery: { lease_ms: 900 } };
  const first = await serve(settings);
  await eventually(() => most).toBe(1);
  const second = await serve({ ...settings, store: first.store });
  write(1, "one");
  write(2, "two");
  await sentCount(first).toBe(2);
  await eventually(() => updates).toEqual([]);
  expect([most, (await app.send(first, "no webhook without its secret")).status]).toEqual([1, 404]);

  await first.close();
  write(2, "two");
  write(3, "three");
  await sentCount(second).toBe(3);
  expect(app.room.texts).toEqual(["one", "two", "three"]);
});

test("Discord's socket identifies, beats, answers, resumes after a drop and gives up on a bad intent", async () => {
  const app = await listening("discord", "public_key");
  app.hasIntent = false;
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  const nextClient = clientsOf(server);
  await once(server, "listening");
  app.socketUrl = `ws://127.0.0.1:${server.address().port}/`;
  const gateway = await serve(app.settings);
  async function greet(heartbeat_interval = 60_000) {
    const client = await nextClient();
    client.send({ op: 10, d: { heartbeat_interval } });
    return { ...client, greeting: await client.next() };
  }
  const message = (s, content, rest) => ({
    op: 0,
    s,
    t: "MESSAGE_CREATE",
    d: { id: `${s}`, type: 0, channel_id: "500", guild_id: "1", author: { id: "7" }, content, ...rest },
  });

  const first = await greet();
  expect(first.greeting).toMatchObject({ op: 2, d: { token: "discord-token", intents: 4608 } });
  first.send({
    op: 0,
    s: 1,
    t: "READY",
    d: { session_id: "s1", resume_gateway_url: `${app.socketUrl}again`, user: { id: "99" } },
  });
  first.send(message(2, "not for the bot"));
  first.send(message(3, "<@99> from a bot", { author: { id: "99", bot: true }, mentions: [{ id: "99" }] }));
  first.send(message(4, "<@99> mentioned", { mentions: [{ id: "99" }] }));
  first.send({ op: 1 });
  expect(await first.next()).toEqual({ op: 1, d: 4 });
  first.socket.terminate();

  // Its heartbeats go unanswered here, so it takes the connection for dead.
  const second = await greet(150);
  expect([second.request.url, second.greeting]).toEqual([
    "/again?v=10&encoding=json",
    { op: 6, d: { token: "discord-token", session_id: "s1", seq: 4 } },
  ]);
  const third = await greet();
  third.send(message(4, "<@99> mentioned", { mentions: [{ id: "99" }] }));
  third.send(message(5, "direct", { guild_id: undefined }));
  third.send({
    op: 0,
    s: 6,
    t: "INTERACTION_CREATE",
    d: app.interaction({ id: 6, text: "Clicked", click: "c" }),
  });
  await sentCount(gateway).toBe(3);
  expect([app.room.texts, app.room.calls.includes("callback 6")]).toEqual([
    ["mentioned", "direct", "Clicked"],
    true,
  ]);

  third.send({ op: 9, d: false });
  const fourth = await greet();
  expect(fourth.greeting.op).toBe(2);
  fourth.socket.close(4014);
  await eventually(() => gateway.log.at(-1).reason).toContain("Message Content intent");
});

test("Mattermost's socket brings direct messages", async () => {
  const app = await listening("mattermost", "webhook_token");
  const nextClient = clientsOf(app.sockets);
  const gateway = await serve(app.settings);
  const { send, request } = await nextClient();
  expect(request.headers.authorization).toBe("Bearer mattermost-token");
  const post = (id, channel_type, message) =>
    JSON.stringify({
      id,
      channel_id: "c".repeat(26),
      user_id: "u",
      message: `${message} ${channel_type}`,
      root_id: "",
    });
  send({ event: "hello" });
  for (const [id, channel_type] of ["O", "D"].entries())
    send({ event: "posted", data: { channel_type, post: post(`p${id}`, channel_type, "In") } });
  await sentCount(gateway).toBe(1);
  expect(app.room.texts).toEqual(["In D"]);
});
