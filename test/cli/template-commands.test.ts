import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { node, projectRoot } from "../support/command.ts";
import { writeProject } from "../support/project.ts";

const ORDER = "transactional/order-confirmation";

function inNewFolder() {
  const cwd = writeProject({});
  return { cwd, run: (...parameters) => node([join(projectRoot, "dist/cli.js"), ...parameters], { cwd }) };
}

test("the example project is linted, tested, compiled, previewed and sent", () => {
  const { run, cwd } = inNewFolder();
  expect(run("lint")).toMatchObject({ status: 1, stderr: expect.stringContaining("no notifications") });
  expect([run("init", "--example").status, run("init").status]).toEqual([0, 1]);
  expect(run("lint", "--strict").stdout).toBe("3 notifications: 0 errors, 0 warnings.\n");
  expect(JSON.parse(run("test", "system", "--json").stdout)).toMatchObject({ passed: 4, failed: 0 });
  expect(
    JSON.parse(run("compile", ORDER, "--channel", "sms", "--sample", "Minimal order", "--json").stdout),
  ).toMatchObject({ body: expect.stringContaining("£6.00"), segments: 1 });
  expect(run("preview", ORDER, "-c", "email", "-o", "a.html").stdout).toContain("Subject: Order A-1042");
  expect(readFileSync(join(cwd, "a.html"), "utf8")).toContain("Gooseneck kettle");

  const send = ["send", ORDER, "--to", '{"email":"a@example.com"}'];
  expect(run(...send, "--sample", "Full order").stdout).toContain("sent on email through console");
  expect(run(...send)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("data.customer: This is required"),
  });
});

test("a fault in a project's file is told with its place and its cause", () => {
  const { run, cwd } = inNewFolder();
  run("init", "--example");
  const change = (name, edit) => {
    const file = join(cwd, "notifications", ORDER, name);
    writeFileSync(file, edit(readFileSync(file, "utf8")));
  };
  change("tests.yaml", (text) => text.replace("channel: email", "channel: Email"));
  change("message.md", (text) => `a\n\nb\0${text}`);
  const { stdout } = run("lint");
  expect(stdout).toMatch(/There is no channel "Email". The channels are: .*email/);
  expect(stdout).toContain("line 3 holds a NUL");
  change("data.samples.yaml", (text) => text.replace("2027-03-19", "19/03/2027"));
  expect(run("compile", ORDER).stderr).toMatch(
    /data.samples.yaml:\d+.*"Full order".*arrives.*like 2027-03-20/s,
  );
  change("data.samples.yaml", () => "");
  expect(run("compile", ORDER).stderr).toContain("There is no sample, and no --values");
});

test("a new notification passes, goes to a CSV's rows, and fails once it is broken", () => {
  const { run, cwd } = inNewFolder();
  expect([run("new", "welcome").status, run("new", "../out").status, run("test").status]).toEqual([0, 1, 0]);
  writeFileSync(join(cwd, "a.csv"), "email,name\na@example.com,Zoë\n");
  expect(run("send", "transactional/welcome", "-c", "email", "--csv", "a.csv").stdout).toMatch(
    /Hi Zoë.*1 row: 1 sent/s,
  );
  writeFileSync(join(cwd, "notifications/transactional/welcome/sms.md"), "Hi {{nme}}");
  expect(run("lint")).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(
      /sms\.md:1:6 error.*\n.*Hi \{\{nme.*\n.*\^\^\^\n {2}fix: .*undefined-variable/,
    ),
  });
  expect(run("test").status).toBe(1);
});

test("a brand is imported, shown, exported and written for agents", () => {
  const { run, cwd } = inNewFolder();
  writeFileSync(join(cwd, "DESIGN.md"), "- Primary: #123456\n");
  expect([[], [], ["--force"]].map((flags) => run("brand", "import", "DESIGN.md", ...flags).status)).toEqual([
    0, 1, 0,
  ]);
  expect(existsSync(join(cwd, "brand.yaml.old"))).toBe(true);
  expect(run("brand", "show").stdout).toContain('brand: "#123456"');
  expect(run("brand", "export", "--format", "css").stdout).toContain("--colors-brand: #123456;");
  run("brand", "sync-agents");
  expect(readFileSync(join(cwd, "AGENTS_BRAND.md"), "utf8")).toContain("#123456");
});
