import { expect, test } from "vitest";
import { allAppNames, startApp } from "../support/chat-apps.ts";
import { embeddedStore } from "../support/delivery.ts";
import { runCommand } from "../support/in-process.ts";
import { writeConfig } from "../support/processes.ts";

async function doctor({ settings: { providers } }, ...flags) {
  const { data: cwd } = embeddedStore();
  writeConfig(cwd, { providers });
  const result = await runCommand(["doctor", "--json", ...flags], { cwd });
  const checks = result.stdout ? JSON.parse(result.stdout) : [];
  return { ...result, sends: checks.filter(({ name }) => name.startsWith("send ")) };
}

test.each(allAppNames)("doctor --send shows every kind of message on %s", async (name) => {
  const app = await startApp(name);
  const { sends } = await doctor(app, "--send", app.channel, "--to", JSON.stringify(app.recipient));
  expect(sends.map((check) => check.name)).toEqual(
    ["styles", "table", "card", "buttons", "long answer", "edit"].map((kind) => `send ${kind}`),
  );
  expect(sends.filter(({ status }) => status === "failing")).toEqual([]);
  expect(sends[4].detail).toMatch(/^\d+ messages accepted/);
  expect(app.room.screen.text).toMatch(/bold.*Basic.*Glass kettle.*Two buttons.*repeated/s);
  expect(app.room.screen.text.includes("has been edited")).toBe(sends[5].status === "ok");
});

test("a refusal is reported in the platform's words, and not hidden by plain text", async () => {
  const app = await startApp("telegram");
  app.fault = (_, body) =>
    body?.reply_markup && { status: 400, json: { ok: false, description: "BUTTON_URL_INVALID" } };
  const { status, sends } = await doctor(app, "--send", "telegram", "--to", "7");
  expect(status).toBe(1);
  expect(sends.filter((check) => check.status === "failing")).toMatchObject([
    { name: "send card" },
    { name: "send buttons", detail: "BUTTON_URL_INVALID (400)" },
  ]);
});

test.each([
  [["--send", "telegram"], "--send and --to go together"],
  [["--send", "sms", "--to", "7"], 'No provider is configured for "sms"'],
  [["--send", "telegram", "--to", "{7"], "not valid JSON"],
])("doctor %j sends nothing, and says why", async (flags, reason) => {
  const app = await startApp("telegram");
  const { status, stderr } = await doctor(app, ...flags);
  expect([status, app.room.texts]).toEqual([1, []]);
  expect(stderr).toContain(reason);
});
