// Deliveries and turns go through a gateway that is killed again and again, to a service that has outages.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { pathOf, startUntil, withServers } from "./delivery/servers.mjs";
import { heading, report } from "./measure.mjs";

const CHATS = 1000;
const NOTICES_EACH = 100;
const TURNS_EACH = 10;
const TOTAL = CHATS * (NOTICES_EACH + TURNS_EACH);
const KILLS = 50;
/** An outage comes with every so many kills, as a 502 and a 401 in turn. */
const KILLS_PER_OUTAGE = 5;
const OUTAGE_MS = 700;
/** How many webhooks are in flight at once. */
const WRITERS = 20;
const STALLED_MS = 120_000;
const KEY = "a-key-for-the-soak-only";
const SECRET = "soak";

const range = (length) => Array.from({ length }, (_, index) => index);

/** Stands in for Telegram, and keeps what each chat was sent. */
async function startService() {
  const service = { seen: range(CHATS).map(() => []), arrived: 0, failingWith: undefined };
  service.server = createServer(async (request, response) => {
    const body = await json(request).catch(() => undefined);
    if (!body) return;
    if (service.failingWith) {
      response.writeHead(service.failingWith).end('{"ok":false,"description":"Outage"}');
      return;
    }
    if (request.url.endsWith("/sendMessage")) {
      const texts = service.seen[body.chat_id - 1];
      if (texts.at(-1) !== body.text) service.arrived++;
      texts.push(body.text);
    }
    response.end(`{"ok":true,"result":{"message_id":${service.arrived}}}`);
  }).listen(0, "127.0.0.1");
  await once(service.server, "listening");
  service.url = `http://127.0.0.1:${service.server.address().port}`;
  return service;
}

class Gateway {
  constructor(cwd, env, serviceUrl) {
    Object.assign(this, { cwd, env });
    const config = { token: "1:soak-token", secret_token: SECRET, base_url: serviceUrl };
    const settings = {
      providers: { telegram: { config, rate: false, chat_rate: false } },
      delivery: { retry_base_ms: 20, retry_max_ms: 300, lease_ms: 2000 },
      flows: { echo: "echo" },
      channels: { telegram: { stream: false } },
    };
    writeFileSync(join(cwd, "patois.config.yaml"), JSON.stringify(settings));
  }

  async start() {
    const parameters = [pathOf("../../dist/cli.js"), "serve", "--port", "0"];
    const options = { cwd: this.cwd, env: { PATOIS_API_KEY: KEY, ...this.env } };
    const { child, said } = await startUntil(
      /http:\/\/127\.0\.0\.1:\d+(?=","msg":"Listening)/,
      process.execPath,
      parameters,
      options,
    );
    Object.assign(this, { child, url: said });
  }

  async kill() {
    if (this.child.kill("SIGKILL")) await once(this.child, "exit");
  }

  /** Like any careful client, it asks again until it gets an answer. */
  async call(path, body) {
    const headers = { authorization: `Bearer ${KEY}`, "x-telegram-bot-api-secret-token": SECRET };
    for (const until = Date.now() + STALLED_MS; Date.now() < until; await sleep(50)) {
      const request = { method: body ? "POST" : "GET", headers, body: JSON.stringify(body) };
      const reply = await fetch(this.url + path, request)
        .then(async (response) => ({ status: response.status, text: await response.text() }))
        .catch(() => undefined);
      if (!reply || reply.status === 503 || reply.status === 429) continue;
      if (reply.status >= 400 && reply.status !== 409) throw new Error(`${path}: ${reply.text}`);
      return reply.text && JSON.parse(reply.text);
    }
    throw new Error(`${path} got no answer.`);
  }

  async history(query) {
    return (await this.call(`/api/notifications?${query}`)).notifications;
  }
}

/** Resolves with false if nothing arrives for a long time. */
async function untilArrived(service, count) {
  let [last, since] = [service.arrived, Date.now()];
  while (service.arrived < count) {
    if (service.arrived > last) [last, since] = [service.arrived, Date.now()];
    if (Date.now() - since > STALLED_MS) return false;
    await sleep(10);
  }
  return true;
}

async function sendNotices(gateway, number) {
  const recipients = range(CHATS).map((chat) => ({ request_id: `${chat}-${number}`, chat_id: chat + 1 }));
  const batch = { channel: "telegram", content: { message: `notice ${number}` }, recipients };
  await gateway.call("/api/notification/batch", batch);
}

async function writeToBot(gateway, number) {
  const write = async (writer) => {
    for (let chat = writer; chat < CHATS; chat += WRITERS) {
      const from = { id: chat + 1, first_name: "Ada" };
      const date = Math.floor(Date.now() / 1000);
      const message = {
        message_id: number,
        date,
        from,
        chat: { id: chat + 1, type: "private" },
        text: `turn ${number}`,
      };
      await gateway.call("/api/v1/webhooks/telegram", { update_id: number * CHATS + chat, message });
    }
  };
  await Promise.all(range(WRITERS).map(write));
}

/** In rounds, so that accepting, answering and sending all meet the kills. */
async function submit(gateway, service) {
  const perRound = NOTICES_EACH / TURNS_EACH;
  for (const round of range(TURNS_EACH)) {
    await untilArrived(service, (TOTAL / TURNS_EACH) * (round - 1));
    const notices = async () => {
      for (const index of range(perRound)) await sendNotices(gateway, round * perRound + index);
    };
    await Promise.all([notices(), writeToBot(gateway, round)]);
  }
}

async function strike(gateway, service) {
  for (const kill of range(KILLS)) {
    if (!(await untilArrived(service, (TOTAL * (kill + 1)) / (KILLS + 2)))) return;
    if (kill % KILLS_PER_OUTAGE === 0) {
      service.failingWith = kill % 2 ? 401 : 502;
      await sleep(OUTAGE_MS);
      service.failingWith = undefined;
    }
    await gateway.kill();
    await gateway.start();
  }
}

async function isMarked(gateway, chat, text) {
  const [kind, number] = text.split(" ");
  const deliveries = await gateway.history(
    kind === "notice" ? `request_id=${chat}-${number}` : `user_id=telegram:${chat + 1}`,
  );
  return (kind === "notice" ? deliveries[0] : deliveries.at(-1 - Number(number))).possible_duplicate;
}

async function audit(gateway, service) {
  const faults = { lost: 0, disordered: 0, unmarked: 0, repeats: 0 };
  for (const [chat, texts] of service.seen.entries()) {
    for (const [kind, count] of Object.entries({ notice: NOTICES_EACH, turn: TURNS_EACH })) {
      const numbers = texts.filter((text) => text.startsWith(kind)).map((text) => Number(text.split(" ")[1]));
      faults.lost += count - new Set(numbers).size;
      faults.disordered += numbers.filter((number, index) => number < numbers[index - 1]).length;
    }
    for (const text of texts.filter((text, index) => texts.indexOf(text) < index)) {
      faults.repeats++;
      if (!(await isMarked(gateway, chat, text))) faults.unmarked++;
    }
  }
  return faults;
}

async function soak(name, cwd, env) {
  heading(`${name}: ${CHATS * NOTICES_EACH} deliveries and ${CHATS * TURNS_EACH} turns, ${KILLS} kills`);
  const start = performance.now();
  const service = await startService();
  const gateway = new Gateway(cwd, env, service.url);
  await gateway.start();
  try {
    await Promise.all([submit(gateway, service), strike(gateway, service)]);
    if (await untilArrived(service, TOTAL))
      while ((await gateway.history("status=queued,sending&limit=1")).length > 0) await sleep(100);
    const { lost, disordered, unmarked, repeats } = await audit(gateway, service);
    report("Lost", lost, "", { atMost: 0 });
    report("Out of order", disordered, "", { atMost: 0 });
    report("Repeated and not marked", unmarked, "", { atMost: 0, aside: `of ${repeats} repeats` });
    report("Time", (performance.now() - start) / 1000, " s");
  } finally {
    await gateway.kill();
    service.server.close().closeAllConnections();
  }
}

export function run() {
  return withServers(async ({ newFolder, newCluster }) => {
    await soak("SQLite", newFolder(), {});
    const { database_url, redis_url } = await newCluster();
    await soak("PostgreSQL and Redis", newFolder(), { DATABASE_URL: database_url, REDIS_URL: redis_url });
  });
}
