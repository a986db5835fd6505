import { expect, test, vi } from "vitest";
import { FieldError } from "../../src/base/errors.ts";
import { render } from "../../src/index.ts";
import { toResponse } from "../../src/providers/core/http.ts";
import { teams } from "../../src/providers/teams/index.ts";
import { callsTo, LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, DROP, failureOf } from "../support/service.ts";

const credentials = { app_id: "app", app_password: "secret-password" };
const address = { conversation_id: "19:a/b@thread.tacv2" };
const CONVERSATION = "v3/conversations/19%3Aa%2Fb%40thread.tacv2/activities";
const ACTIVITIES = `/teams/${CONVERSATION}`;
const [hello] = render("**Hello**", "teams").messages;
const teamsError = (status, code, message = code) => ({ status, json: { error: { code, message } } });

async function connect(config) {
  const sent = [];
  const tokens = [];
  const login = await startRoutes({
    "POST /token"({ form }) {
      const { client_secret, ...rest } = Object.fromEntries(form);
      const scope = "https://api.botframework.com/.default";
      expect(rest).toEqual({ grant_type: "client_credentials", client_id: "app", scope });
      if (client_secret !== credentials.app_password)
        return { status: 401, json: { error: "invalid_client", error_description: `Not ${client_secret}` } };
      tokens.push(`token-${tokens.length + 1}`);
      return { json: { access_token: tokens.at(-1), expires_in: 3599 } };
    },
  });
  function accept({ json }) {
    if (json.type !== "typing") readAll([json], "teams/markdown");
    return { status: 201, json: { id: String(sent.push(json)) } };
  }
  const service = await startRoutes(
    {
      [`POST ${ACTIVITIES}`]: accept,
      [`POST /emea/${CONVERSATION}/1%3A7`]: accept,
      [`PUT ${ACTIVITIES}/1%3A7`]: accept,
      [`DELETE ${ACTIVITIES}/1%3A7`]: () => ({}),
    },
    ({ headers: { authorization } }) =>
      authorization !== `Bearer ${tokens.at(-1)}` && {
        status: 401,
        json: { message: `Not ${authorization}` },
      },
  );
  const urls = { base_url: `${service.url}/teams/`, token_url: `${login.url}/token` };
  const provider = await createProvider(teams, { ...credentials, ...urls, ...config });
  const send = (to = address) => provider.send(hello, to, attemptOn("teams"));
  return { service, login, tokens, provider, sent, send };
}

test.each([
  ["cards", PRODUCTS],
  ["long text", LONG_TEXT],
])("sends %s on one token", async (_name, markdown) => {
  const { provider, sent, tokens } = await connect();
  const { messages, ids } = await sendAll(provider, markdown, "teams/markdown", address);
  expect(sent).toEqual(messages);
  expect(ids).toEqual(messages.map((_, index) => `${index + 1}`));
  expect(tokens).toHaveLength(1);
});

test("replies at the recipient's own service_url", async () => {
  const { service, provider, send } = await connect();
  const [to] = provider.addresses({ ...address, service_url: `${service.url}/emea/`, reply_to_id: "1:7" });
  await send(to);
  expect(callsTo(service)).toEqual([[`POST /emea/${CONVERSATION}/1%3A7`, { ...hello, replyToId: "1:7" }]]);
});

test("edits, deletes and shows typing", async () => {
  const { service, provider } = await connect();
  await provider.edit("1:7", hello, address);
  await provider.delete("1:7", address);
  await provider.typing(address);
  expect(callsTo(service)).toEqual([
    [`PUT ${ACTIVITIES}/1%3A7`, { ...hello, id: "1:7" }],
    [`DELETE ${ACTIVITIES}/1%3A7`, undefined],
    [`POST ${ACTIVITIES}`, { type: "typing" }],
  ]);
});

test("drops a token that is refused, and leaves the next try to its caller", async () => {
  const { service, tokens, send } = await connect();
  await send();
  tokens.push("someone else's");
  expect(await failureOf(send())).toMatchObject({ kind: "retryable", message: "Not Bearer [secret]" });
  expect(service.requests).toHaveLength(2);
  expect(await send()).toEqual({ id: "2" });
});

test("can retry when the token's request went unanswered", async () => {
  const { service, login, send } = await connect();
  login.next.push(DROP);
  expect(await failureOf(send())).toMatchObject({ kind: "retryable" });
  expect(service.requests).toEqual([]);
});

test.each([
  [
    { ...teamsError(429, "Throttled"), headers: { "retry-after": "2" } },
    { kind: "retryable", retryAfterMs: 2000 },
  ],
  [teamsError(412, "PreconditionFailed"), { kind: "retryable" }],
  [teamsError(502, "ServiceError"), { kind: "retryable" }],
  [teamsError(403, "ConversationBlockedByUser"), { kind: "permanent", refusedContent: false }],
  [teamsError(404, "ConversationNotFound"), { kind: "permanent", code: "ConversationNotFound" }],
  [teamsError(400, "BadArgument", "Invalid conversation ID"), { kind: "permanent", refusedContent: false }],
  [teamsError(400, "BadArgument", "Unknown attachment type"), { kind: "permanent", refusedContent: true }],
  [teamsError(400, "BadSyntax"), { kind: "permanent", refusedContent: true }],
  [teamsError(413, "MessageSizeTooBig"), { kind: "permanent", refusedContent: true }],
])("classifies $json.error.message", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
  expect(service.requests).toHaveLength(1);
});

test("needs a conversation_id", async () => {
  const { provider } = await connect();
  expect(provider.addresses(address).map(provider.chat)).toEqual([address.conversation_id]);
  for (const conversation_id of [undefined, "..", "\ud800"])
    expect(() => provider.addresses({ conversation_id })).toThrow("recipient.conversation_id");
  expect(() => provider.addresses({ ...address, reply_to_id: ".." })).toThrow("recipient.reply_to_id");
});

/** A provider whose clients are mocks, so that it can name hosts without reaching them. */
async function offline(config) {
  const answer = async () => toResponse(200, {}, '{"access_token":"token","expires_in":3599,"id":"1"}');
  const tools = { http: vi.fn(answer), guardedHttp: vi.fn(answer), timeoutMs: 1000 };
  const own = teams.config.parse({ ...credentials, base_url: "https://bot.example", ...config });
  return { ...tools, provider: await teams.create(own, tools) };
}

test.each([
  [undefined, "botframework.com"],
  ["contoso", "contoso"],
])("signs in for tenant %s, and takes a service_url of Microsoft's", async (tenant_id, tenant) => {
  const { provider, http, guardedHttp } = await offline({ tenant_id });
  const [to] = provider.addresses({ ...address, service_url: "https://smba.trafficmanager.net/emea/" });
  await provider.send(hello, to, attemptOn("teams"));
  expect([http, guardedHttp].map(({ mock }) => mock.calls.map(([{ url }]) => url))).toEqual([
    [`https://login.microsoftonline.com/${tenant}/oauth2/v2.0/token`],
    [`https://smba.trafficmanager.net/emea/${CONVERSATION}`],
  ]);
});

test.each([
  "https://other.example/",
  "https://bot.example:8443/",
  "http://smba.trafficmanager.net/emea/",
  "https://other.trafficmanager.net/",
  "https://smba.trafficmanager.net.example/",
  "https://smba.trafficmanager.net@other.example/",
  "https://user@smba.trafficmanager.net/",
  "https://smba.trafficmanager.net/emea?",
  "emea",
])("keeps its token from %s", async (service_url) => {
  const { provider, http, guardedHttp } = await offline();
  const to = { ...address, service_url };
  expect(() => provider.addresses(to)).toThrow(FieldError);
  expect(await failureOf(provider.send(hello, to, attemptOn("teams")))).toMatchObject({ kind: "permanent" });
  expect([...http.mock.calls, ...guardedHttp.mock.calls]).toEqual([]);
});

test("checks its password, and does not repeat it", async () => {
  expect(await failureOf((await connect()).provider.check())).toBe("no failure");
  const { provider, send } = await connect({ app_password: "wrong" });
  const failure = { kind: "permanent", code: "invalid_client", message: "Not [secret]" };
  expect(await failureOf(provider.check())).toMatchObject(failure);
  expect(await failureOf(send())).toMatchObject(failure);
});
