import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { expect, onTestFinished, test } from "vitest";
import { render } from "../../src/index.ts";
import { patois, projectRoot } from "../support/command.ts";
import { exampleProject, ORDER } from "../support/example-project.ts";
import { startService } from "../support/service.ts";

const FOLDER = `notifications/${ORDER}`;
const CONFIG = "patois.config.yaml";
const DATA = {
  customer: { name: "Zoë" },
  items: [{ name: "Tea", qty: 2, price: 3 }],
  order: { id: "Z-1", total: 6, currency: "EUR" },
};

async function start(files, ...flags) {
  const project = exampleProject(files);
  const [client, faults] = [new Client({ name: "test", version: "1" }), []];
  client.onerror = (error) => faults.push(error);
  const args = [join(projectRoot, "dist/cli.js"), "mcp-server", "-C", project.folder, ...flags];
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args, cwd: project.outside, stderr: "ignore" }),
  );
  onTestFinished(async () => {
    await client.close();
    expect(faults).toEqual([]);
  });
  async function answer(name, input, shouldFail) {
    const { isError = false, content } = await client.callTool({ name: `patois_${name}`, arguments: input });
    expect(isError, content[0].text).toBe(shouldFail);
    return content[0].text;
  }
  const call = async (name, input = {}) => JSON.parse(await answer(name, input, false));
  return { ...project, client, call, refusal: (name, input = {}) => answer(name, input, true) };
}

test("it lists and resolves notifications, and reads schemas, the brand and the guides", async () => {
  const { call, client } = await start();
  expect((await call("list")).notifications).toHaveLength(3);
  expect((await call("list", { prefix: "trans" })).notifications).toMatchObject([
    { id: ORDER, samples: ["Full order", "Minimal order"] },
  ]);
  const { channels, templates } = await call("resolve", { id: ORDER });
  expect(channels).toMatchObject({ email: `${FOLDER}/email.md`, sms: `${FOLDER}/message.md` });
  expect(templates[channels.email]).toContain("::: hero");
  expect((await call("resolve", { id: "system/security-alert", locale: "de-AT" })).channels.slack).toMatch(
    /message\.de\.md$/,
  );
  expect((await call("resolve", { id: "system/security-alert", locale: "de_AT" })).channels.slack).toMatch(
    /message\.de\.md$/,
  );
  expect(await call("schema", { id: ORDER })).toMatchObject({
    schema: { required: ["customer", "items", "order"] },
    samples: [{ data: { customer: { name: "Ada" } } }, { name: "Minimal order" }],
  });
  expect((await call("brand_inspect")).tokens.colors.tint).toMatch(/^#[\da-f]{6}$/);
  const { contents } = await client.readResource({ uri: "patois://guide/llms.txt" });
  expect(contents[0].text).toContain("## Directives");
});

test("it compiles, previews, lints and tests the files as they are now", async () => {
  const { call, write, folder } = await start();
  const { messages } = await call("compile", { id: ORDER, channel: "slack" });
  expect(messages).toEqual([
    JSON.parse(patois(["compile", ORDER, "-C", folder, "-c", "slack", "--json"]).stdout),
  ]);
  expect(
    (await call("compile", { id: ORDER, channel: "text", data: DATA, locale: "de-DE" })).messages[0].text,
  ).toMatch(/6,00\s€/);
  expect(await call("lint")).toMatchObject({ errors: 0, warnings: 0 });
  expect(await call("test", { ids: [ORDER] })).toMatchObject({ passed: 3, failed: 0 });

  write(`${FOLDER}/sms.md`, "Hi {{customer.nmae}}");
  expect(await call("lint", { ids: [ORDER] })).toMatchObject({
    errors: 1,
    findings: [{ file: `${FOLDER}/sms.md`, line: 1, column: 6, rule: "template/undefined-variable" }],
  });
  expect((await call("test")).failed).toBe(1);
  const { previews } = await call("render_preview", {
    id: ORDER,
    sample: "Minimal order",
    channels: ["sms", "email"],
  });
  expect(Object.keys(previews)).toEqual(["sms", "email"]);
  expect(previews.sms.error).toContain("customer.nmae");
  expect(previews.email.messages[0].subject).toContain("A-1043");
});

test("it follows the project's pipes, whose printing does not reach the client", async () => {
  const { call, write } = await start({
    [CONFIG]: "pipes: pipes.cjs",
    [`${FOLDER}/sms.md`]: "{{customer.name | mark}}",
  });
  for (const sign of ["!", "??"]) {
    write("pipes.cjs", `exports.mark = (text) => { console.log("called"); return text + "${sign}"; };`);
    expect((await call("compile", { id: ORDER, channel: "sms" })).messages[0].body).toBe(`Ada${sign}`);
  }
});

test("it follows pipes that are reached by a link", async () => {
  const { call, write, folder } = await start({
    [CONFIG]: "pipes: linked/pipes.cjs",
    [`${FOLDER}/sms.md`]: "{{customer.name | mark}}",
    "lib/pipes.cjs": "",
  });
  symlinkSync(join(folder, "lib"), join(folder, "linked"));
  for (const sign of ["!", "??"]) {
    write("lib/pipes.cjs", `exports.mark = (text) => text + "${sign}";`);
    expect((await call("compile", { id: ORDER, channel: "sms" })).messages[0].body).toBe(`Ada${sign}`);
  }
});

test("it previews a channel that only one locale has", async () => {
  const [id, folder] = ["system/note", "notifications/system/note"];
  const { call, write } = await start({ [`${folder}/sms.md`]: "Hello", [`${folder}/text.de.md`]: "Hallo" });
  const channelsOf = async (input) => Object.keys((await call("render_preview", { id, ...input })).previews);
  expect(await channelsOf({})).toEqual(["sms"]);
  expect(await channelsOf({ locale: "de" })).toEqual(["sms", "text"]);
  const { previews } = await call("render_preview", { id, locale: "de-AT", channels: ["text"] });
  expect(previews.text.messages).toEqual([{ text: "Hallo" }]);
  write(`${folder}/data.samples.yaml`, "samples: [{ name: German, locale: de, data: {} }]");
  expect(await channelsOf({})).toEqual(["sms", "text"]);
});

test("it renders any Markdown, and gives a channel's limits", async () => {
  const { call } = await start();
  const [markdown, options] = ["**Hi** 🎉\n\n| a | b |\n|-|-|\n| 1 | 2 |", { format: "html" }];
  expect(await call("render_markdown", { markdown, channel: "telegram", options })).toEqual(
    render(markdown, "telegram", options),
  );
  expect((await call("channel_limits", { channel: "discord" })).formats).toMatchObject([
    { is_default: true, limits: { length: 2000, embeds: 10 }, unit: "characters", splits: true },
  ]);
  expect((await call("channel_limits", { channel: "email" })).formats[0].limits).toEqual({});
});

test("it generates code, or only says what it would", async () => {
  const { call, folder } = await start({ [CONFIG]: "codegen: [{ lang: typescript, out: gen/ts }]" });
  expect((await call("codegen", { check: true })).was_up_to_date).toBe(false);
  expect(existsSync(join(folder, "gen"))).toBe(false);
  const [{ written }] = (await call("codegen")).targets;
  expect(written.map((file) => readFileSync(join(folder, "gen/ts", file), "utf8")).join()).toContain(
    "tracking_url",
  );
  expect(patois(["codegen", "--check", "-C", folder]).status).toBe(0);
  expect((await call("codegen", { check: true })).was_up_to_date).toBe(true);
  await call("codegen", { lang: "python", out: "gen/py" });
  expect(readdirSync(join(folder, "gen/py"))).toContain("__init__.py");
});

test("bad input is an error that names its cause, and the server goes on", async () => {
  const { refusal, call, write } = await start();
  for (const [name, input, words] of [
    ["resolve", { id: "order-confirmation" }, `Did you mean ${ORDER}?`],
    ["resolve", { id: ORDER, locale: "de DE" }, "Expected a language tag"],
    ["render_preview", { id: ORDER, locale: "de DE" }, "Expected a language tag"],
    ["compile", { id: ORDER, channel: "slak" }, 'There is no channel "slak"'],
    ["compile", { id: ORDER, channel: "sms", data: {} }, "data.customer: This is required."],
    ["compile", { id: ORDER, channel: "sms", smaple: "x" }, "smaple"],
    ["render_preview", { id: ORDER, sample: "x" }, "Its samples are: Full order"],
    ["render_markdown", { markdown: "a", channel: "fax" }, "The channels are: telegram"],
    ["render_markdown", { markdown: "a", channel: "sms", options: { maxLength: 1 } }, "at least 16"],
    ["codegen", { out: "gen" }, "Give both lang and out"],
  ])
    expect(await refusal(name, input)).toContain(words);
  write(`${FOLDER}/data.schema.yaml`, "type: [");
  expect(await refusal("schema", { id: ORDER })).toMatch(/data\.schema\.yaml:1:\d+: This is not valid YAML/);
  expect((await call("lint")).errors).toBe(1);
  write(CONFIG, "notifications: nowhere");
  expect(await refusal("lint")).toContain("There are no notifications in nowhere/");
  expect(patois(["mcp-server", "-C", "no/such/folder"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("There is no folder"),
  });
});

test("no tool reads or writes outside the project", async () => {
  const { refusal, write, folder, outside } = await start({ "../other/sms.md": "Not yours" });
  symlinkSync(join(outside, "other"), join(folder, "link"));
  symlinkSync(join(outside, "other"), join(folder, "notifications/linked"));
  symlinkSync(join(outside, "other/new"), join(folder, "dangling"));
  for (const id of ["../../other", join(outside, "other"), "linked"])
    expect(await refusal("resolve", { id })).toContain("There is no notification");
  symlinkSync(join(outside, "other/sms.md"), join(folder, FOLDER, "sms.md"));
  expect(await refusal("resolve", { id: ORDER })).toContain("outside the project");
  for (const out of ["../other", join(outside, "other"), "link", "link/deeper"])
    expect(await refusal("codegen", { lang: "go", out })).toContain("outside the project");
  expect(await refusal("codegen", { lang: "go", out: "dangling" })).toContain("Cannot use");
  for (const config of ["codegen: [{ lang: go, out: ../other }]", "pipes: ../other/pipes.js"]) {
    write(CONFIG, config);
    expect(await refusal("codegen")).toContain("outside the project");
  }
  expect(readdirSync(join(outside, "other"))).toEqual(["sms.md"]);
});

test("sending is a tool only with --allow-send", async () => {
  const service = await startService(() => ({ json: { ok: true, result: { message_id: 7 } } }));
  const files = {
    [CONFIG]: `providers: { telegram: { config: { token: "1:abc", base_url: "${service.url}" } } }`,
  };
  const notify = { id: ORDER, to: { chat_id: 42 }, data: DATA, request_id: "once" };
  const plain = await start(files);
  expect((await plain.client.listTools()).tools.map(({ name }) => name)).not.toContain("patois_send");
  expect(await plain.refusal("send", notify)).toContain("not found");
  expect(service.requests).toEqual([]);

  const { call, refusal } = await start(files, "--allow-send");
  expect(await refusal("send", { to: notify.to, markdown: "Hi" })).toContain("markdown and channel");
  expect(await refusal("send", { ...notify, data: undefined })).toContain("data.customer");
  for (const input of [notify, notify, { to: { chat_id: 43 }, channel: "telegram", markdown: "**Hi**" }])
    expect((await call("send", input)).deliveries).toMatchObject([{ channel: "telegram", status: "sent" }]);
  expect(service.requests.map(({ json }) => json.text)).toEqual([expect.stringContaining("Z-1"), "Hi"]);
});

test("a project that is not a folder is a clear error", () => {
  const { folder } = exampleProject();
  for (const path of ["none", CONFIG, `${CONFIG}/within`])
    expect(patois(["mcp-server", "-C", join(folder, path)]).stderr).toMatch(/^patois: There is no folder/);
});

test("the console provider does not print into the protocol", async () => {
  const { call } = await start({}, "--allow-send");
  const sent = await call("send", { to: { phone: "+14155550123" }, channel: "sms", markdown: "Hi" });
  expect(sent.deliveries).toMatchObject([{ provider: "console", status: "sent" }]);
});
