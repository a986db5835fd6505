import { expect, test } from "vitest";
import { serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { sentCount } from "../support/delivery.ts";

/** The last message in a Telegram group, after two people have written to an agent that names ids. */
async function lastAnswer(flow) {
  const app = await startApp("telegram");
  const agent = (turn) => `<@${turn.user.id}>, ask <@7> and not <@9> or @everyone`;
  const gateway = await serve({ ...app.settings, flows: { agent: { agent, ...flow } } });
  for (const [index, user] of [7, 8].entries()) {
    await app.send(gateway, { text: "Go", group: "mention", user });
    await sentCount(gateway).toBe(index + 1);
  }
  return app.room.bodies.at(-1);
}

const notified = ({ entities }) => entities.flatMap(({ url }) => url ?? []);

test("with mention_people, an answer notifies the people in the conversation and nobody else", async () => {
  expect(notified(await lastAnswer({ mention_people: true }))).toEqual(["tg://user?id=8", "tg://user?id=7"]);
});

test("without it, nobody is notified", async () => {
  expect(notified(await lastAnswer({}))).toEqual([]);
});
