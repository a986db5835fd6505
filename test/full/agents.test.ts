import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { converse, startModels } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { useCluster } from "../support/cluster.ts";
import { embeddedStore, eventually } from "../support/delivery.ts";
import { orderingGraph } from "../support/graphs.ts";
import { API_KEY, call, launchDaemon, writeConfig } from "../support/processes.ts";

const cluster = useCluster();
const AGENT = `import { setTimeout as sleep } from "node:timers/promises";
export default ({ text, history }) => sleep(Math.random() * 30, \`\${text} after \${history.length} by \${process.pid}\`);`;

async function startPair(app) {
  const [{ data: cwd }, { database_url, redis_url }] = [embeddedStore(), await cluster.createStore()];
  writeFileSync(join(cwd, "agent.mjs"), AGENT);
  writeConfig(cwd, { ...app.settings, flows: { agent: "./agent.mjs" }, delivery: { lease_ms: 3000 } });
  const env = { DATABASE_URL: database_url, REDIS_URL: redis_url, PATOIS_API_KEY: API_KEY };
  return Promise.all([0, 1].map(() => launchDaemon(["serve", "--port", "0"], { cwd, env })));
}

const range = (length) => Array.from({ length }, (_, index) => index);
const withoutPid = (text) => text.replace(/ by \d+$/, "");

test.each([false, true])(
  "two gateways answer each event once and in order (one is killed: %s)",
  async (kills) => {
    const [app, people, turns] = [await startApp("telegram"), 20, 15];
    const pair = await startPair(app);
    await Promise.all(
      range(people).map(async (person) => {
        for (const turn of range(turns)) {
          const event = { id: person * 100 + turn, user: person + 1, text: `p${person} t${turn}` };
          // Each gets every event at once, as after a redelivery.
          const replies = await Promise.all(pair.map((gateway) => app.send(gateway, event)));
          expect(replies.map(({ status }) => status)).toEqual([200, 200]);
        }
      }),
    );
    if (kills) await pair[1].stop();
    const list = async () =>
      (await call(`${pair[0].url}/api/notifications?limit=1000&status=sent`)).body.notifications;
    await eventually(async () => (await list()).length).toBe(people * turns);

    // Only a send that was on the wire at the kill may repeat, and its delivery says so.
    const once = [...new Set(app.room.texts)];
    const marked = (await list()).filter(({ possible_duplicate }) => possible_duplicate);
    expect(app.room.texts.length - once.length).toBeLessThanOrEqual(kills ? marked.length : 0);
    for (const person of range(people))
      expect(once.filter((text) => text.startsWith(`p${person} `)).map(withoutPid)).toEqual(
        range(turns).map((turn) => `p${person} t${turn} after ${turn * 2}`),
      );
    expect(new Set(once.map((text) => text.split(" ").at(-1))).size).toBe(2);
  },
);

test("one conversation's requests to two gateways run one at a time, and a token works on both", async () => {
  const pair = await startPair(await startApp("telegram"));
  const { token: key } = (await call(`${pair[0].url}/api/v1/tokens`, { user_id: "ada" })).body;
  const ask = async (index, conversation_id) =>
    (await call(`${pair[index % 2].url}/api/v1/chat`, { user_input: "x", conversation_id }, { key })).body;
  const { conversation_id } = await ask(1, null);
  const answers = await Promise.all(range(10).map((index) => ask(index, conversation_id)));
  expect(answers.map(({ response }) => Number(response.split(" ")[2])).sort((a, b) => a - b)).toEqual(
    range(10).map((index) => index * 2 + 2),
  );
});

test("Twilio's webhook carries an answer that the other gateway may have given", async () => {
  const app = await startApp("twilio sms");
  const pair = await startPair(app);
  await Promise.all(range(8).map((user) => app.send(pair[user % 2], { user, text: "Hi" })));
  expect([app.room.texts.map(withoutPid), app.api.requests]).toEqual([Array(8).fill("Hi after 0"), []]);
});

test("an interrupt is resumed from PostgreSQL by another process", async () => {
  const [store, graph] = [await cluster.createStore(), orderingGraph(await startModels())];
  const first = await converse(graph, { store });
  const { buttons } = await first.say("A kettle \u{1F600}");
  expect((await (await converse(graph, first)).click(buttons[0])).text).toBe("It is **on its way**.");
});
