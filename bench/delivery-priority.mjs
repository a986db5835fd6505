// How long a one-time code and an agent's reply take to reach Telegram, when idle and behind a campaign.
import { EventEmitter, once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { Patois } from "../dist/delivery.js";
import { startGateway } from "../dist/gateway.js";
import { withServers } from "./delivery/servers.mjs";
import { heading, median, report } from "./measure.mjs";

const PROMOTIONS = 100_000;
const SAMPLES = 15;
/** Telegram's rate, with no burst: the hardest case, since no token is ever left over. */
const RATE = { per_second: 30, burst: 1 };
const SLOT_MS = 1000 / RATE.per_second;

/** Stands in for Telegram, and emits each message's chat id as it arrives. */
async function startTelegram() {
  const arrivals = new EventEmitter();
  const server = createServer(async (request, response) => {
    const body = JSON.parse(Buffer.concat(await request.toArray()).toString() || "{}");
    if (request.url.endsWith("/sendMessage")) arrivals.emit(String(body.chat_id));
    response.end('{"ok":true,"result":{"message_id":1,"id":1,"username":"bench_bot"}}');
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { server, arrivals, url: `http://127.0.0.1:${server.address().port}` };
}

/** The two requests to a gateway, each for a chat. */
function requestsTo(url) {
  async function post(path, headers, body) {
    const options = { method: "POST", headers: { "content-type": "application/json", ...headers } };
    const response = await fetch(url + path, { ...options, body: JSON.stringify(body) });
    const text = await response.text();
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${text}`);
  }
  const code = (chat_id) => ({
    request_id: `code-${chat_id}`,
    channel: "telegram",
    category: "system",
    recipient: { chat_id },
    content: "Your code is **482193**.",
  });
  const update = (id) => ({
    update_id: id,
    message: {
      message_id: 1,
      date: Math.floor(Date.now() / 1000),
      chat: { id, type: "private" },
      from: { id, first_name: "Ada" },
      text: "Hi",
    },
  });
  return {
    code: (chat) => post("/api/notification", { authorization: "Bearer bench" }, code(chat)),
    reply: (chat) =>
      post("/api/v1/webhooks/telegram", { "x-telegram-bot-api-secret-token": "bench" }, update(chat)),
  };
}

let lastChat = PROMOTIONS;

/** Milliseconds from each kind of request to its message's arrival. */
async function timeEach(requests, { arrivals }) {
  const times = { code: [], reply: [] };
  for (let sample = 0; sample < SAMPLES; sample++) {
    for (const [name, request] of Object.entries(requests)) {
      // The samples fall evenly across a slot.
      await sleep(SLOT_MS * (3 + sample / SAMPLES));
      const chat = ++lastChat;
      const start = performance.now();
      const arrival = once(arrivals, String(chat)).then(() => performance.now() - start);
      await request(chat);
      times[name].push(await arrival);
    }
  }
  return times;
}

async function queueCampaign(patois) {
  for (let first = 1; first <= PROMOTIONS; first += 1000) {
    const chats = Array.from({ length: 1000 }, (_, index) => first + index);
    await patois.batch(
      chats.map((chat_id) => ({
        channel: "telegram",
        category: "promotional",
        recipient: { chat_id },
        content: "Sale!",
      })),
    );
  }
}

async function measure(title, store) {
  const telegram = await startTelegram();
  const config = { token: "1:bench", secret_token: "bench", base_url: telegram.url };
  const patois = new Patois({ ...store, providers: { telegram: { config, rate: RATE } } });
  const agent = {
    flows: { shop: () => "It ships on **Friday**." },
    channels: { telegram: { flow: "shop" } },
  };
  const gateway = await startGateway(patois, { ...agent, port: 0, apiKey: "bench" });
  try {
    const requests = requestsTo(gateway.url);
    // The first round only warms up.
    await timeEach(requests, telegram);
    const idle = await timeEach(requests, telegram);
    await queueCampaign(patois);
    const busy = await timeEach(requests, telegram);
    heading(`Behind ${PROMOTIONS} promotions at ${RATE.per_second} a second, on ${title}`);
    for (const name of Object.keys(requests)) {
      const idleMs = median(idle[name]);
      const atMost = Math.floor(2 * idleMs + SLOT_MS);
      report(`a ${name}, median`, median(busy[name]), " ms", {
        atMost,
        aside: `${idleMs.toFixed(1)} ms idle`,
      });
      report(`the slowest of ${SAMPLES}`, Math.max(...busy[name]), " ms", {
        aside: `${Math.max(...idle[name]).toFixed(1)} ms idle`,
      });
    }
  } finally {
    await gateway.close();
    await patois.close({ drainMs: 0 });
    telegram.server.close().closeAllConnections();
  }
}

export function run() {
  return withServers(async ({ newFolder, newCluster }) => {
    await measure("SQLite", { data: newFolder() });
    await measure("PostgreSQL and Redis", await newCluster());
  });
}
