import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { expect, test, vi } from "vitest";
import { bearer, converse, serve } from "../support/agents.ts";
import { embeddedStore, startPatois } from "../support/delivery.ts";
import { BACKENDS, beginUpload, download, keysOnDisk, noise, PDF, PNG, postFile } from "../support/files.ts";
import { freePort } from "../support/ports.ts";
import { call, launch, writeConfig } from "../support/processes.ts";

const keyWith = async ({ url }, ...scopes) => (await call(`${url}/api/keys`, { name: "k", scopes })).body.key;
const tokenFor = async ({ url }, user_id, rest) =>
  (await call(`${url}/api/v1/tokens`, { user_id, scopes: ["files"], ...rest })).body.token;

test("each kind of caller gets only what is theirs", async () => {
  const gateway = await serve();
  const [files, sender] = [await keyWith(gateway, "files"), await keyWith(gateway, "send", "read", "chat")];
  const callers = {
    admin: [undefined],
    "admin as bob": [undefined, "?user_id=bob"],
    key: [files],
    "key as ada": [files, "?user_id=ada&groups=sales"],
    "other scopes": [sender, "?user_id=ada"],
    ada: [await tokenFor(gateway, "ada", { groups: ["sales"] })],
    "ada, to chat": [await tokenFor(gateway, "ada", { scopes: undefined })],
    colleague: [await tokenFor(gateway, "bob", { groups: ["sales"] })],
    "eve as ada": [await tokenFor(gateway, "eve"), "?user_id=ada"],
    "eve in sales": [await tokenFor(gateway, "eve"), "?groups=sales"],
    nobody: [null],
  };
  const ada = gateway.patois.files.as({ user: "ada", groups: ["sales"] });
  async function statusesOf([key, query = ""], details) {
    const { id } = await ada.upload("x", { filename: "a", ...details });
    const steps = [["GET"], ["GET", "/content"], ["POST", "/links", {}], ["PATCH", "", {}], ["DELETE"]];
    const statuses = [];
    for (const [method, path = "", body] of steps)
      statuses.push(
        (await call(`${gateway.url}/api/files/${id}${path}${query}`, body, { key, method })).status,
      );
    return statuses.join(" ");
  }
  const seen = {};
  for (const [name, caller] of Object.entries(callers)) {
    const kinds = [{}, { owner_type: "group", owner_id: "sales" }, { is_public: true }];
    seen[name] = await Promise.all(kinds.map((details) => statusesOf(caller, details)));
  }
  const [all, reads] = ["200 200 201 200 200", "200 200 403 403 403"];
  const [hidden, refused, unknown] = [404, 403, 401].map((status) => Array(5).fill(status).join(" "));
  expect(seen).toEqual({
    admin: [all, all, all],
    "admin as bob": [hidden, hidden, reads],
    key: [hidden, hidden, reads],
    "key as ada": [all, all, all],
    "other scopes": [refused, refused, refused],
    ada: [all, all, all],
    "ada, to chat": [refused, refused, refused],
    colleague: [hidden, "200 200 201 403 403", reads],
    "eve as ada": [refused, refused, refused],
    "eve in sales": [refused, refused, refused],
    nobody: [unknown, unknown, unknown],
  });
});

test("nobody stores a file for a stranger, or makes a token that can do more than their key", async () => {
  const gateway = await serve();
  const key = await tokenFor(gateway, "ada", { groups: ["sales"] });
  const statusOf = async (fields) => (await postFile(gateway, PNG, "a.png", { key, fields })).status;
  expect(await statusOf({ owner_id: "bob" })).toBe(403);
  expect(await statusOf({ owner_type: "group", owner_id: "board" })).toBe(403);
  expect(await statusOf({ owner_type: "group" })).toBe(400);
  expect(await statusOf({ owner_type: "group", owner_id: "sales", tags: '["a, b"]' })).toBe(201);
  const { body } = await call(`${gateway.url}/api/files?tag=a,%20b&q=&owner_type=group`, undefined, { key });
  expect(body.files).toMatchObject([{ tags: ["a, b"] }]);
  expect(keysOnDisk(join(gateway.store.data, "files"))).toHaveLength(1);

  const wanted = { user_id: "ada", scopes: ["files"] };
  const made = await call(`${gateway.url}/api/v1/tokens`, wanted, { key: await keyWith(gateway, "chat") });
  expect(made.status).toBe(403);
});

test("a link opens one file with no key, until it expires or the file goes", async () => {
  const gateway = await serve();
  const [own, other] = [await postFile(gateway, PDF, "a.pdf"), await postFile(gateway, PNG, "b.png")];
  const { url, expires_at } = (
    await call(`${gateway.url}/api/files/${own.body.id}/links`, { expires_in: 60 })
  ).body;
  const statusOf = async (address) => (await download(address, {})).status;
  expect((await download(url, {})).bytes).toEqual(PDF);
  expect(await statusOf(url.replace(own.body.id, other.body.id))).toBe(404);
  expect(await statusOf(url.replace(/-\w(?=\w{42}$)/, "-f"))).toBe(404);
  expect(await statusOf(`${gateway.url}/files/${own.body.id}`)).toBe(404);

  const clock = vi.spyOn(Date, "now").mockReturnValue(Date.parse(expires_at));
  const late = await call(url).finally(() => clock.mockRestore());
  expect([late.status, late.body.message]).toEqual([403, "The link has expired."]);
  await gateway.patois.files.delete(own.body.id);
  expect(await statusOf(url)).toBe(404);

  await call(`${gateway.url}/api/files/${other.body.id}`, { is_public: true }, { method: "PATCH" });
  expect(await statusOf(`${gateway.url}/files/${other.body.id}`)).toBe(200);
  await expect(gateway.patois.files.link(other.body.id)).rejects.toThrow("set server.public_url");
});

test.each([
  ["page.html", "<script>alert(1)</script>", "text/html"],
  ["logo.svg", '<svg onload="alert(1)"/>', "image/svg+xml"],
  ["code.js", "alert(1)", "application/octet-stream"],
  ["data.json", '{ "a": 1 }', "application/json"],
])("%s is downloaded as it is, as an attachment that cannot run", async (name, content, type) => {
  const gateway = await serve();
  const { body } = await postFile(gateway, content, name);
  const { headers, bytes } = await download(`${gateway.url}/api/files/${body.id}/content`);
  expect(String(bytes)).toBe(content);
  expect(headers).toMatchObject({
    "content-type": type,
    "content-disposition": expect.stringMatching(/^attachment;/),
    "content-security-policy": "default-src 'none'; sandbox",
    "x-content-type-options": "nosniff",
  });
});

test("the allowed types are checked against the content", async () => {
  const gateway = await serve({ files: { allowed_types: ["image/*"] } });
  expect((await postFile(gateway, PNG, "photo")).body.content_type).toBe("image/png");
  expect(await postFile(gateway, PDF, "a.png", { type: "image/x-new" })).toEqual({
    status: 415,
    body: {
      code: "unsupported-type",
      message: "The file is application/pdf, and only these are allowed: image/*.",
    },
  });
  expect((await postFile(gateway, PDF, "a.png", { type: "image/png" })).status).toBe(415);
});

const part = (disposition, content = "hi") =>
  `--b\r\ncontent-disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;
const FILE = part('name="file"; filename="a.txt"');

test.each([
  ["JSON", "{}", /as multipart\/form-data/, "application/json"],
  ["no boundary", FILE, /as multipart\/form-data/, "multipart/form-data"],
  ["a boundary only in quotes", FILE, /boundary is missing/, 'multipart/form-data; a="boundary=b"'],
  ["a long boundary", FILE, /too long/, `multipart/form-data; boundary=${"b".repeat(300)}`],
  ["no body", "", /no file|not valid multipart/],
  ["no parts", "hello", /no file|not valid multipart/],
  ["no file", `${part('name="file"')}--b--`, /no file in the field named file/],
  ["another field", `${part('name="upload"; filename="a"')}--b--`, /field named file/],
  ["two files", `${FILE}${FILE}--b--`, /one file/],
  ["no end", FILE, /cut short|ends in the middle/],
  ["no end to a field", `${FILE}${part('name="tags"')}`, /cut short/],
  ["a broken header", "--b\r\ncontent-disposition: form-data", /no file|cut short/],
  ["no name", `${part('name="file"; filename=".."')}--b--`, /needs a name/],
  ["a long name", `${part(`name="file"; filename="${"é".repeat(256)}"`)}--b--`, /at most 255/],
  ["an unknown field", `${FILE}${part('name="public"')}--b--`, /no such field/],
  ["a long field", `${FILE}${part('name="description"', "x".repeat(9000))}--b--`, /over 8192 bytes/],
  ["many fields", `${FILE}${part('name="tags"').repeat(70)}--b--`, /over 60 fields/],
  ["broken tags", `${FILE}${part('name="tags"', "[a")}--b--`, /JSON list/],
  ["a NUL", `${FILE}${part('name="description"', "a\0")}--b--`, /cannot be stored/],
])(
  "a form with %s is refused with the reason",
  async (_, body, reason, type = "multipart/form-data; boundary=b") => {
    const { url, patois, store } = await serve();
    const response = await fetch(`${url}/api/files`, {
      method: "POST",
      body,
      headers: { ...bearer(), "content-type": type },
    });
    expect([response.status, (await response.json()).errors[0].message]).toEqual([
      400,
      expect.stringMatching(reason),
    ]);
    expect([await patois.files.list(), keysOnDisk(join(store.data, "files"))]).toEqual([[], []]);
  },
);

test("a form that is cut anywhere before its end stores nothing", async () => {
  const { url, patois } = await serve();
  const whole = `${FILE}${part('name="tags"')}--b--`;
  const headers = { ...bearer(), "content-type": "multipart/form-data; boundary=b" };
  const statuses = new Set();
  for (let end = 0; end < whole.length; end++)
    statuses.add(
      (await fetch(`${url}/api/files`, { method: "POST", headers, body: whole.slice(0, end) })).status,
    );
  expect([[...statuses], await patois.files.list()]).toEqual([[400], []]);
});

test("a file may pass max_body_bytes, and one that is said to pass max_bytes is refused unread", async () => {
  const gateway = await serve({ server: { max_body_bytes: 1000 }, files: { max_bytes: 100_000 } });
  const { sending, answer, finish } = beginUpload(gateway);
  sending.write(noise(100_000));
  finish();
  expect((await answer).body.size_bytes).toBe(100_000);
  expect((await postFile(gateway, noise(20_000_000), "a")).status).toBe(413);
});

test("a page on an allowed origin may use a token, and never a key", async () => {
  const origin = "https://shop.example";
  const gateway = await serve({ server: { allowed_origins: [origin] } });
  const url = `${gateway.url}/api/files`;
  const asked = await fetch(`${url}/1`, { method: "OPTIONS", headers: { origin } });
  expect(asked.headers.get("access-control-allow-methods")).toContain("DELETE");
  const token = bearer(await tokenFor(gateway, "ada"));
  expect((await download(url, { origin, ...token })).headers["access-control-allow-origin"]).toBe(origin);
  expect((await download(url, { origin: "https://other.example", ...token })).status).toBe(403);
  expect((await download(url, { origin, ...bearer() })).status).toBe(401);
});

test("a folder that cannot be written is a 503 that names no path, and the next upload works", async () => {
  const gateway = await serve();
  const folder = join(gateway.store.data, "files");
  writeFileSync(folder, "");
  expect(await postFile(gateway, noise(300_000), "a")).toMatchObject({
    status: 503,
    body: { message: "The file store cannot be used: mkdir gave ENOTDIR." },
  });
  rmSync(folder);
  expect((await postFile(gateway, PNG, "a.png")).status).toBe(201);
});

test("a bucket that fails is a 503, and a deletion that it misses is made up by the sweep", async () => {
  const { settings, service, keys } = await BACKENDS.gcs();
  const gateway = await serve({ files: settings });
  const failure = { status: 500, json: { error: { code: 500, message: "Backend Error" } } };
  service.next.push(failure);
  expect((await postFile(gateway, PNG, "a.png")).status).toBe(503);
  const { body } = await postFile(gateway, PNG, "a.png");
  service.next.push(failure);
  await gateway.patois.files.delete(body.id);
  expect(await keys()).toHaveLength(1);
  expect([await gateway.patois.files.sweep(), await keys()]).toEqual([1, []]);
});

test("an export and an erasure go on past their first page", async () => {
  const { files } = await startPatois({ ...embeddedStore(), files: { backend: "database" } });
  await Promise.all(Array.from({ length: 201 }, () => files.upload("", { filename: "a", owner_id: "ada" })));
  expect(new Set((await files.ownedBy("ada")).map(({ id }) => id)).size).toBe(201);
  expect([await files.erase("ada"), await files.list()]).toEqual([201, []]);
});

test.each([
  [{ backend: "s3" }, "files.backend: This back end needs a section"],
  [{ s3: { bucket: "a", access_key_id: "b" } }, "files.s3: Set access_key_id and secret_access_key together"],
  [{ allowed_types: ["pdf"] }, "files.allowed_types.0: Expected a media type"],
  [{ max_size: 5 }, "files.max_size: There is no such field"],
])("the settings %j are refused at the start", async (files, message) => {
  await expect(startPatois({ ...embeddedStore(), files })).rejects.toThrow(message);
});

test.each([
  ["s3", "@aws-sdk/client-s3"],
  ["gcs", "@google-cloud/storage"],
])("without its client, %s stops the start with the line that installs it", async (backend, client) => {
  const { data: cwd } = embeddedStore();
  writeConfig(cwd, {
    files: { backend, [backend]: { bucket: "a", endpoint: `http://127.0.0.1:${await freePort()}` } },
  });
  const hook = `export const resolve = (name, from, next) => next(name === "${client}" ? "not-installed" : name, from);`;
  writeFileSync(join(cwd, "hook.mjs"), hook);
  writeFileSync(
    join(cwd, "hide.mjs"),
    '(await import("node:module")).register("./hook.mjs", import.meta.url);',
  );
  const { stderr } = await launch(["worker"], { cwd, env: { NODE_OPTIONS: "--import ./hide.mjs" } }).ended;
  expect(stderr).toContain(`Run: npm install ${client}`);
});

test.each([
  [undefined, "actor"],
  ["bob", "actor"],
  [{ id: "bob" }, "actor.user"],
  [{ user: null }, "actor.user"],
  [{ user: "bob", groups: [undefined] }, "actor.groups"],
  [{ user: "bob", groups: "presales" }, "actor.groups"],
  [{ user: "bob", isAdmin: "false" }, "actor.isAdmin"],
])("as(%j) is refused, and does not reach everyone's", async (actor, path) => {
  const [patois, { agents }] = [await startPatois(embeddedStore()), await converse(() => "Hi")];
  expect(() => patois.files.as(actor)).toThrow(path);
  expect(() => agents.conversations.as(actor)).toThrow(path);
});

test("a misspelt user_id is refused, and does not leave the key its own rights", async () => {
  const gateway = await serve();
  const { id } = await gateway.patois.files.upload("x", { filename: "a", owner_id: "ada" });
  const send = { request_id: "r", channel: "email", recipient: {}, content: "Hi", files: [id] };
  const steps = [
    ["GET", "files"],
    ["GET", `files/${id}`],
    ["GET", `files/${id}/content`],
    ["POST", `files/${id}/links`, {}],
    ["PATCH", `files/${id}`, {}],
    ["DELETE", `files/${id}`],
    ["POST", "notification", send],
  ];
  const replies = [await postFile(gateway, "x", "a", { query: "?userId=bob" })];
  for (const [method, path, body] of steps)
    replies.push(await call(`${gateway.url}/api/${path}?userId=bob`, body, { method }));
  expect(replies.map(({ body }) => body.errors?.[0].path)).toEqual(Array(8).fill("userId"));
});

test("a chat hands an agent files only for a caller with the files scope", async () => {
  const gateway = await serve();
  const { id } = await gateway.patois.files.upload("x", { filename: "a", owner_id: "ada" });
  const keys = [
    await keyWith(gateway, "chat"),
    await tokenFor(gateway, "ada", { scopes: undefined }),
    await keyWith(gateway, "chat", "files"),
    await tokenFor(gateway, "ada", { scopes: ["chat", "files"] }),
  ];
  const body = { user_input: "Read it out", user_id: "ada", files: [id] };
  for (const path of ["chat", "chat/stream"]) {
    const replies = await Promise.all(
      keys.map((key) => call(`${gateway.url}/api/v1/${path}`, body, { key })),
    );
    expect(replies.map(({ status }) => status)).toEqual([403, 403, 200, 200]);
  }
});

test("a stream of anything but bytes or text is refused with the reason", async () => {
  const patois = await startPatois(embeddedStore());
  const upload = patois.files.upload(Readable.from([{ row: 1 }]), { filename: "rows.csv" });
  await expect(upload).rejects.toThrow("must give bytes or text");
});

test("a new name is checked against the content, as an upload's is", async () => {
  const gateway = await serve({ files: { allowed_types: ["image/*", "text/plain", "text/csv"] } });
  async function rename(content, from, filename) {
    const { id } = await gateway.patois.files.upload(content, { filename: from });
    const { status } = await call(`${gateway.url}/api/files/${id}`, { filename }, { method: "PATCH" });
    const stored = await gateway.patois.files.get(id);
    return `${status} ${stored.filename} ${stored.content_type}`;
  }
  expect(await rename("<script></script>", "a.txt", "a.png")).toBe("415 a.txt text/plain");
  expect(await rename("<script></script>", "a.txt", "a.html")).toBe("415 a.txt text/plain");
  expect(await rename(Buffer.concat([PNG, noise(300_000)]), "a.png", "a.pdf")).toBe("415 a.png image/png");
  expect(await rename(PNG, "a.png", "b.jpg")).toBe("200 b.jpg image/png");
  expect(await rename("a,b", "a.txt", "a.csv")).toBe("200 a.csv text/csv");
  expect(await rename("a,b", "a.csv", "Prices")).toBe("200 Prices text/csv");

  const late = await postFile(gateway, "x".repeat(300_000), "a.txt", { fields: { filename: "a.png" } });
  expect(late).toMatchObject({ status: 415, body: { code: "unsupported-type" } });
  expect(keysOnDisk(join(gateway.store.data, "files"))).toHaveLength(6);
});
