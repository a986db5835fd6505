import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { botAt, embeddedStore, eventually, wordOf, wordsTo } from "./delivery.ts";
import { API_KEY, call, launchDaemon, writeConfig } from "./processes.ts";
import { DROP, HANG } from "./service.ts";
import { startTelegram, telegramError } from "./telegram-service.ts";

const [CHATS, MESSAGES, PARTS] = [200, 10, 3];
const ALL_PARTS = CHATS * MESSAGES * PARTS;
const range = (length) => Array.from({ length }, (_, index) => index);

/**
 * Sends 2,000 messages of three parts through a failing service while `disasters` strike one by one, and checks
 * what each chat saw. Each disaster gets `kill(index)`, which kills and restarts the server (0) or a worker.
 */
export async function weatherStorm({ env = {}, workers = 0, disasters }) {
  let seed = 1;
  const random = () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
  const seen = range(CHATS).map(() => []);
  const faults = { refused: 0, unanswered: 0 };
  let arrived = 0;
  const telegram = await startTelegram((body) => {
    const luck = random();
    if (luck < 0.05) {
      faults.refused++;
      return luck < 0.003
        ? telegramError(429, "Too Many Requests", { retry_after: 1 })
        : telegramError(luck < 0.02 ? 429 : 502, "Try later");
    }
    // An unanswered part has still reached the person.
    const silence = luck < 0.055 ? HANG : luck < 0.06 ? DROP : undefined;
    if (silence) faults.unanswered++;
    const chat = seen[body.chat_id - 1];
    if (chat.at(-1)?.word !== wordOf(body)) arrived++;
    chat.push({ word: wordOf(body), silence, at: Date.now() });
    return silence;
  });

  const { data: cwd } = embeddedStore();
  const delivery = {
    retry_base_ms: 10,
    retry_max_ms: 100,
    timeout_ms: 2000,
    lease_ms: 4000,
    concurrency: 32,
  };
  writeConfig(cwd, { providers: { bot: botAt(telegram) }, delivery });
  const start = (...parameters) =>
    launchDaemon(parameters, { cwd, env: { PATOIS_API_KEY: API_KEY, ...env }, nodeFlags: [] });
  const commands = [["serve", "--port", "0"], ...range(workers).map(() => ["worker"])];
  const processes = await Promise.all(commands.map((command) => start(...command)));
  let kills = 0;
  async function kill(index) {
    await processes[index].stop("SIGKILL");
    processes[index] = await start(...commands[index]);
    kills++;
  }

  // Like any careful client, it asks again until it hears that the batch is stored.
  async function submit(message) {
    const { content } = wordsTo(
      0,
      range(PARTS).map((part) => `${message}-${part}`),
    );
    const recipients = range(CHATS).map((chat) => ({ request_id: `${chat} ${message}`, chat_id: chat + 1 }));
    for (;;) {
      const body = { channel: "telegram", content, recipients };
      const reply = await call(`${processes[0].url}/api/notification/batch`, body).catch(() => ({
        status: 503,
      }));
      if (reply.status !== 503) return expect([202, 409]).toContain(reply.status);
      await sleep(50);
    }
  }
  async function submitAll() {
    for (const message of range(MESSAGES)) await submit(message);
  }
  async function strike() {
    for (const [index, disaster] of disasters.entries()) {
      await eventually(() => arrived).toBeGreaterThan((ALL_PARTS * (index + 0.1)) / (disasters.length + 1));
      await disaster(kill);
    }
  }
  await Promise.all([submitAll(), strike()]);

  const list = async (query) =>
    (await call(`${processes[0].url}/api/notifications?${query}`)).body.notifications;
  await eventually(() => list("status=queued,sending&limit=1")).toEqual([]);
  const sent = [
    ...(await list("status=sent&limit=1000")),
    ...(await list("status=sent&limit=1000&offset=1000")),
  ];
  expect(sent).toHaveLength(CHATS * MESSAGES);
  const marked = new Set(sent.filter((each) => each.possible_duplicate).map((each) => each.request_id));

  const expected = range(MESSAGES).flatMap((message) => range(PARTS).map((part) => `${message}-${part}`));
  const repeats = { unanswered: 0, killed: 0, late: 0 };

  /**
   * On a busy machine the service may read a request only after its sender has timed out and gone on, which no
   * sender can prevent. Each such copy must match a timeout that was recorded before it was read.
   */
  async function withoutLateCopies(chat, parts) {
    const inTime = [];
    const late = [];
    for (const part of parts) {
      const isLate = expected.indexOf(part.word) < expected.indexOf(inTime.at(-1)?.word);
      (isLate ? late : inTime).push(part);
    }
    for (const [index, { word, at }] of late.entries()) {
      const [message, part] = word.split("-");
      const { id } = sent.find(({ request_id }) => request_id === `${chat} ${message}`);
      const { attempts, possible_duplicate } = (await call(`${processes[0].url}/api/notifications/${id}`))
        .body;
      const timeouts = attempts.filter(
        (attempt) =>
          attempt.part === Number(part) && attempt.error?.code === "timeout" && Date.parse(attempt.at) <= at,
      );
      const copies = late.slice(0, index + 1).filter((copy) => copy.word === word);
      expect(timeouts.length, `${word} is out of order in chat ${chat}`).toBeGreaterThanOrEqual(
        copies.length,
      );
      expect(possible_duplicate).toBe(true);
      repeats.late++;
    }
    return inTime;
  }

  for (const [chat, received] of seen.entries()) {
    const parts = await withoutLateCopies(chat, received);
    const isRepeat = (part, index) => part.word === parts[index - 1]?.word;
    expect(parts.filter((part, index) => !isRepeat(part, index)).map(({ word }) => word)).toEqual(expected);
    for (const [index, part] of parts.entries()) {
      if (!isRepeat(part, index)) continue;
      expect(marked).toContain(`${chat} ${part.word.split("-")[0]}`);
      repeats[parts[index - 1].silence ? "unanswered" : "killed"]++;
    }
  }
  expect(Math.min(faults.refused, faults.unanswered)).toBeGreaterThan(20);
  // A process has at most `concurrency` parts on the wire, and as many answered but not yet recorded.
  expect(repeats.killed).toBeLessThanOrEqual(kills * delivery.concurrency * 2);
  return { ...faults, kills, repeats };
}
