import { expect, test } from "vitest";
import { render } from "../../src/index.ts";
import { mattermost } from "../../src/providers/mattermost/index.ts";
import { callsTo, LONG_TEXT, PRODUCTS, sendAll, startRoutes } from "../support/chat-service.ts";
import { readAll } from "../support/platforms.ts";
import { attemptOn, createProvider, failureOf } from "../support/service.ts";

const token = "secret-token";
const address = { channel_id: "c".repeat(26) };
const thread = { ...address, root_id: "r".repeat(26) };
const [hello] = render("**Hello**", "mattermost").messages;
const serverError = (status, id, headers) => ({ status, headers, json: { id, message: "No." } });

async function connect(config) {
  const sent = [];
  const keys = [];
  const service = await startRoutes(
    {
      "POST /api/v4/posts"({ json: { pending_post_id, ...post } }) {
        readAll([post], "mattermost/markdown");
        if (!pending_post_id || !keys.includes(pending_post_id)) keys[sent.push(post)] = pending_post_id;
        return { status: 201, json: { id: `p${keys.lastIndexOf(pending_post_id)}` } };
      },
      "PUT /api/v4/posts/p1/patch"({ json }) {
        readAll([json], "mattermost/markdown");
        return { json: { id: "p1" } };
      },
      "DELETE /api/v4/posts/p1": () => ({ json: { status: "OK" } }),
      "POST /api/v4/users/me/typing": () => ({ json: { status: "OK" } }),
      "GET /api/v4/users/me": () => ({ json: { id: "me" } }),
    },
    ({ headers }) =>
      headers.authorization !== `Bearer ${token}` &&
      serverError(401, "api.context.session_expired.app_error"),
  );
  const provider = await createProvider(mattermost, { token, base_url: `${service.url}/`, ...config });
  return {
    service,
    provider,
    sent,
    send: (key) => provider.send(hello, address, attemptOn("mattermost", key)),
  };
}

test.each([
  ["cards", PRODUCTS],
  ["long text", LONG_TEXT],
])("sends %s to a thread", async (_name, markdown) => {
  const { provider, sent } = await connect();
  const { messages, ids } = await sendAll(provider, markdown, "mattermost/markdown", thread);
  expect(sent).toEqual(messages.map((message) => ({ ...message, ...thread })));
  expect(ids).toEqual(messages.map((_, index) => `p${index + 1}`));
});

test("does not post twice under one key", async () => {
  const { send } = await connect();
  const ids = [];
  for (const letter of "aab") ids.push((await send(letter.repeat(24))).id);
  expect(ids).toEqual(["p1", "p1", "p2"]);
});

test("edits, with or without attachments, deletes and shows typing", async () => {
  const { service, provider } = await connect();
  const card = render(PRODUCTS, "mattermost").messages.find(({ props }) => props);
  await provider.edit("p1", card, thread);
  await provider.edit("p1", hello, thread);
  await provider.delete("p1", thread);
  await provider.typing(thread);
  expect(callsTo(service)).toEqual([
    ["PUT /api/v4/posts/p1/patch", card],
    ["PUT /api/v4/posts/p1/patch", { ...hello, props: { attachments: [] } }],
    ["DELETE /api/v4/posts/p1", undefined],
    ["POST /api/v4/users/me/typing", { ...address, parent_id: thread.root_id }],
  ]);
});

test.each([
  [
    serverError(429, undefined, { "x-ratelimit-reset": "2" }),
    { kind: "retryable", retryAfterMs: 2000, pausesProvider: true },
  ],
  [
    serverError(500, "api.post.deduplicate_create_post.pending", { "x-ratelimit-reset": "2" }),
    { kind: "retryable", retryAfterMs: undefined, pausesProvider: false },
  ],
  [
    serverError(403, "api.context.permissions.app_error"),
    { kind: "permanent", code: "api.context.permissions.app_error", refusedContent: false },
  ],
  [serverError(400, "api.post.create_post.root_id.app_error"), { kind: "permanent", refusedContent: false }],
  [
    serverError(400, "model.post.is_valid.message_length.app_error"),
    { kind: "permanent", refusedContent: true },
  ],
  [serverError(400, "model.post.is_valid.props.app_error"), { kind: "permanent", refusedContent: true }],
])("classifies $status $json.id", async (reply, failure) => {
  const { service, send } = await connect();
  service.next.push(reply);
  expect(await failureOf(send())).toMatchObject(failure);
  expect(service.requests).toHaveLength(1);
});

test("needs a channel's id, and not its name", async () => {
  const { provider } = await connect();
  expect(provider.addresses({ ...thread, name: "Ada" })).toEqual([thread]);
  expect(provider.chat(thread)).toBe(address.channel_id);
  for (const channel_id of [undefined, "town-square"])
    expect(() => provider.addresses({ channel_id })).toThrow("recipient.channel_id");
  expect(() => provider.addresses({ ...address, root_id: 7 })).toThrow("recipient.root_id");
});

test("needs a base_url, and checks its token", async () => {
  expect(mattermost.config.safeParse({ token }).error.issues).toMatchObject([{ path: ["base_url"] }]);
  expect(await failureOf((await connect()).provider.check())).toBe("no failure");
  const { provider } = await connect({ token: "wrong" });
  expect(await failureOf(provider.check())).toMatchObject({ kind: "permanent" });
});

test.each([
  ["From $5 to $10", "From $5 to $10"],
  ["Pay $5, or 6$ later", "Pay $5, or 6$ later"],
  ["Pay $5 **or** run `echo $?`", "Pay $5 or run echo $?"],
  ["价格~~九十~~八十", "价格九十八十"],
  ["Now 8 (~~$9~~)", "Now 8 ($9)"],
  ["Was ~~**(sold out)**~~", "Was (sold out)"],
  ["Ask '@ada.king'", "Ask '@ada.king'"],
  ["Try:`(a <b>)`", "Try:(a <b>)"],
  ["*Ask **now***`@ada`", "Ask now@ada"],
  ["Get ftp://files.example/a", "Get ftp://files.example/a"],
])("Mattermost's parser shows %j with no formula, link or stray marker", (markdown, shown) => {
  const { text, links } = readAll(render(markdown, "mattermost").messages, "mattermost/markdown");
  expect([text.trim(), links]).toEqual([shown, []]);
});

test("a table's cell keeps code that has an escaped pipe", () => {
  const cell = (child) => ({ type: "tableCell", children: [child] });
  const rows = [
    { type: "text", value: "Command" },
    { type: "inlineCode", value: "grep a\\|b" },
  ].map((child) => ({
    type: "tableRow",
    children: [cell(child), cell({ type: "text", value: "x" })],
  }));
  const { messages } = render({ type: "root", children: [{ type: "table", children: rows }] }, "mattermost");
  expect(readAll(messages, "mattermost/markdown").text).toContain("grep a\\|b\nx");
});
