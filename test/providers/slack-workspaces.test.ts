// The fake refuses a call about one workspace's conversation or file with another's token.
import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { slack } from "../../src/providers/slack/index.ts";
import { serve } from "../support/agents.ts";
import { TOKENS } from "../support/apps/slack-api.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually, sentCount } from "../support/delivery.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const [hello] = render("Hello", "slack").messages;
const warningsOf = ({ log }) => log.filter(({ level }) => level === "warn").map(({ reason }) => reason);

const CONFIGS = [
  ["a list", { token: undefined, tokens: TOKENS }],
  ["a list beside token", { tokens: { T2: TOKENS.T2 } }],
  ["a function", { token: undefined, tokens: async (team) => TOKENS[team] }],
];

test.each(CONFIGS)("with %s, each workspace is read and answered with its own token", async (_, config) => {
  const app = await startApp("slack", { config });
  const turns = [];
  async function* agent(turn) {
    const streamed = app.room.calls.filter((call) => call === "stream").length;
    turns.push(turn);
    yield { type: "react", emoji: "👍" };
    yield { type: "text", id: "a", text: "Here it is " };
    await eventually(() => app.room.calls.filter((call) => call === "stream").length).toBeGreaterThan(
      streamed,
    );
  }
  const gateway = await serve({ ...app.settings, flows: { agent } });
  await app.send(gateway, { text: "Hi", team: "T3" });
  for (const [index, team] of ["T2", "T1"].entries()) {
    const thread = 50 + index;
    await app.send(gateway, { id: thread, text: "It leaks", group: "aside", user: 8, team });
    await app.send(gateway, { photo: true, group: "mention", thread, team });
    await sentCount(gateway).toBe(index + 1);
  }
  expect(turns.map(({ user, files, history }) => [user.name, files.length, history[0].content])).toEqual([
    ["Ada of T2", 1, expect.stringMatching(/^Grace of T2.*It leaks$/)],
    ["Ada", 1, expect.stringMatching(/^Grace(?! of).*It leaks$/)],
  ]);
  expect([app.room.texts, app.room.reactions.length]).toEqual([["Here it is", "Here it is"], 2]);
  expect(warningsOf(gateway)).toEqual(["there is no token for its Slack workspace, T3"]);
});

test("with one token, another workspace is refused, and a guest from it in a shared channel is not", async () => {
  const app = await startApp("slack");
  const gateway = await serve(app.settings);
  for (const event of [{}, { slash: true }, { click: "c" }])
    await app.send(gateway, { text: "No", team: "T2", ...event });
  expect(warningsOf(gateway)).toEqual(Array(3).fill("there is no token for its Slack workspace, T2"));
  app.userTeam = "T2";
  await app.send(gateway, { text: "From a guest", group: "mention" });
  await sentCount(gateway).toBe(1);
  expect(app.room.texts).toEqual(["From a guest"]);
});

test("one token for a whole organisation serves each of its workspaces", async () => {
  const app = await startApp("slack");
  const identity = {
    ok: true,
    user_id: "UBOT",
    team_id: "E1",
    enterprise_id: "E1",
    is_enterprise_install: true,
  };
  app.fault = (method) => method === "auth.test" && { json: identity };
  const gateway = await serve(app.settings);
  await app.send(gateway, { text: "Large", click: "c", team: "T5", fields: { enterprise: { id: "E1" } } });
  await sentCount(gateway).toBe(1);
});

test("an event whose token could not be looked up is left for Slack to send again", async () => {
  let isDown = true;
  const tokens = (team) => (isDown ? Promise.reject(new Error("No database")) : TOKENS[team]);
  const app = await startApp("slack", { config: { token: undefined, tokens } });
  const gateway = await serve(app.settings);
  expect((await app.send(gateway, { id: 5, text: "Hi" })).status).toBeGreaterThanOrEqual(500);
  isDown = false;
  await app.send(gateway, { id: 5, text: "Hi" });
  await sentCount(gateway).toBe(1);
});

test("a send needs a known workspace, and one workspace's trouble does not pause the others", async () => {
  const app = await startApp("slack");
  const { base_url } = app.config;
  const provider = await createProvider(slack, { base_url, tokens: { ...TOKENS, T4: "xoxb-revoked" } });
  const send = (team_id) =>
    provider.send(hello, provider.addresses({ channel_id: "C1W", team_id })[0], attemptOn("slack"));
  expect(await failureOf(send("T2"))).toBe("no failure");
  expect(await failureOf(send())).toMatchObject({
    kind: "permanent",
    message: expect.stringContaining("team_id"),
  });
  expect(await failureOf(send("T3"))).toMatchObject({ kind: "permanent", code: "unknown-workspace" });
  await expect(send("T4")).rejects.toMatchObject({ code: "invalid_auth", outage: undefined });
  app.api.next.push({ status: 429, json: { ok: false, error: "ratelimited" } });
  expect(await failureOf(send("T2"))).toMatchObject({ kind: "retryable", pausesProvider: false });
});

test("an upload uses its workspace's token", async () => {
  const app = await startApp("slack");
  const provider = await createProvider(slack, { ...app.config, tokens: { T2: TOKENS.T2 } });
  app.api.next.push(
    { json: { ok: true, upload_url: `${app.api.url}/upload`, file_id: "F1" } },
    {},
    { json: { ok: true } },
  );
  const file = { filename: "a.txt", size_bytes: 1, content: () => [Buffer.from("a")] };
  await provider.files.send(file, { channel: "C1W", team_id: "T2" }, attemptOn("slack"));
  const bearer = `Bearer ${TOKENS.T2}`;
  expect(app.api.requests.map(({ headers }) => headers.authorization)).toEqual([bearer, undefined, bearer]);
});

test("the config needs a token, and the check finds one that is listed under the wrong workspace", async () => {
  expect(slack.config.safeParse({}).error.issues).toMatchObject([{ path: ["token"] }]);
  const { base_url } = (await startApp("slack")).config;
  const provider = await createProvider(slack, { base_url, tokens: { T1: TOKENS.T2 } });
  await expect(provider.check()).rejects.toThrow("The token for T1 belongs to T2.");
});
