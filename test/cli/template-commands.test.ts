import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCommand } from "../support/in-process.ts";
import { writeProject } from "../support/project.ts";

const ORDER = "transactional/order-confirmation";

function inNewFolder() {
  const cwd = writeProject({});
  return { cwd, run: (...parameters) => runCommand(parameters, { cwd }) };
}

test("the example project is linted, tested, compiled, previewed and sent", async () => {
  const { run, cwd } = inNewFolder();
  expect(await run("lint")).toMatchObject({ status: 1, stderr: expect.stringContaining("no notifications") });
  expect([(await run("init", "--example")).status, (await run("init")).status]).toEqual([0, 1]);
  expect((await run("lint", "--strict")).stdout).toBe("3 notifications: 0 errors, 0 warnings.\n");
  expect(JSON.parse((await run("test", "system", "--json")).stdout)).toMatchObject({ passed: 4, failed: 0 });
  expect(
    JSON.parse(
      (await run("compile", ORDER, "--channel", "sms", "--sample", "Minimal order", "--json")).stdout,
    ),
  ).toMatchObject({ body: expect.stringContaining("£6.00"), segments: 1 });
  expect((await run("preview", ORDER, "-c", "email", "-o", "a.html")).stdout).toContain(
    "Subject: Order A-1042",
  );
  expect(readFileSync(join(cwd, "a.html"), "utf8")).toContain("Gooseneck kettle");

  const send = ["send", ORDER, "--to", '{"email":"a@example.com"}'];
  expect((await run(...send, "--sample", "Full order")).stdout).toContain("sent on email through console");
  expect(await run(...send)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("data.customer: This is required"),
  });
});

test("a fault in a project's file is told with its place and its cause", async () => {
  const { run, cwd } = inNewFolder();
  await run("init", "--example");
  const change = (name, edit) => {
    const file = join(cwd, "notifications", ORDER, name);
    writeFileSync(file, edit(readFileSync(file, "utf8")));
  };
  change("tests.yaml", (text) => text.replace("channel: email", "channel: Email"));
  change("message.md", (text) => `a\n\nb\0${text}`);
  const { stdout } = await run("lint");
  expect(stdout).toMatch(/There is no channel "Email". The channels are: .*email/);
  expect(stdout).toContain("line 3 holds a NUL");
  change("data.samples.yaml", (text) => text.replace("2027-03-19", "19/03/2027"));
  expect((await run("compile", ORDER)).stderr).toMatch(
    /data.samples.yaml:\d+.*"Full order".*arrives.*like 2027-03-20/s,
  );
  change("data.samples.yaml", () => "");
  expect((await run("compile", ORDER)).stderr).toContain("There is no sample, and no --values");
});

test("a new notification passes, goes to a CSV's rows, and fails once it is broken", async () => {
  const { run, cwd } = inNewFolder();
  expect([
    (await run("new", "welcome")).status,
    (await run("new", "../out")).status,
    (await run("test")).status,
  ]).toEqual([0, 1, 0]);
  writeFileSync(join(cwd, "a.csv"), "email,name\na@example.com,Zoë\n");
  expect((await run("send", "transactional/welcome", "-c", "email", "--csv", "a.csv")).stdout).toMatch(
    /Hi Zoë.*1 row: 1 sent/s,
  );
  writeFileSync(join(cwd, "notifications/transactional/welcome/sms.md"), "Hi {{nme}}");
  expect(await run("lint")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(
      /sms\.md:1:6 error.*\n.*Hi \{\{nme.*\n.*\^\^\^\n {2}fix: .*undefined-variable/,
    ),
  });
  expect((await run("test")).status).toBe(1);
});

test("a brand is imported, shown, exported and written for agents", async () => {
  const { run, cwd } = inNewFolder();
  writeFileSync(join(cwd, "DESIGN.md"), "- Primary: #123456\n");
  const statuses = [];
  for (const flags of [[], [], ["--force"]])
    statuses.push((await run("brand", "import", "DESIGN.md", ...flags)).status);
  expect(statuses).toEqual([0, 1, 0]);
  expect(existsSync(join(cwd, "brand.yaml.old"))).toBe(true);
  expect((await run("brand", "show")).stdout).toContain('brand: "#123456"');
  expect((await run("brand", "export", "--format", "css")).stdout).toContain("--colors-brand: #123456;");
  await run("brand", "sync-agents");
  expect(readFileSync(join(cwd, "AGENTS_BRAND.md"), "utf8")).toContain("#123456");
});
