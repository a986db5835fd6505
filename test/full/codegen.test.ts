// Generated code under each language's own tools, and each client against a running gateway.
import { execFile } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { patois, projectRoot, scratchFolder } from "../support/command.ts";
import { API_KEY, call, launchDaemon } from "../support/processes.ts";

const project = scratchFolder();
const env = {
  PATH: process.env.PATH,
  HOME: scratchFolder(),
  LANG: "C.UTF-8",
  GOCACHE: join(tmpdir(), "patois-go-cache"),
  GOPROXY: "off",
  CGO_ENABLED: "0",
};

const sources = (lang, ending) =>
  readdirSync(join(project, lang), { recursive: true }).filter((file) => file.endsWith(ending));

function run(lang, [program, ...parameters]) {
  return new Promise((resolve) =>
    execFile(program, parameters, { cwd: join(project, lang), env }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, output: stdout + stderr }),
    ),
  );
}

const TSC = [process.execPath, join(projectRoot, "node_modules/typescript/bin/tsc")];
const LANGUAGES = {
  typescript: { main: "main.ts", check: () => TSC, typo: ["first_name", "frist_name"] },
  python: {
    main: "main.py",
    check: () => ["mypy", "--strict", "main.py"],
    typo: ["first_name", "frist_name"],
    start: ["/usr/bin/python3", "-W", "error", "main.py"],
  },
  go: {
    main: "main.go",
    check: () => ["go", "vet", "./..."],
    typo: ["FirstName", "FristName"],
    start: ["go", "run", "."],
  },
  java: {
    main: "Main.java",
    check: () => [
      "javac",
      "-encoding",
      "ascii",
      "-Xlint:all",
      "-Werror",
      "-d",
      "out",
      ...sources("java", ".java"),
    ],
    typo: ["withTier", "withTeir"],
    start: ["java", "-cp", "out", "Main"],
  },
  // Ruby has no static checker here, so it is loaded with warnings on.
  ruby: { check: () => ["ruby", "-w", "generated/client.rb"], start: ["ruby", "-w", "main.rb"] },
};

beforeAll(() => {
  cpSync(join(projectRoot, "test/fixtures/codegen"), project, { recursive: true });
  mkdirSync(join(project, "typescript/node_modules"));
  symlinkSync(projectRoot, join(project, "typescript/node_modules/patois"));
  expect(patois(["codegen", "-C", project]).status).toBe(0);
});

describe.each(Object.entries(LANGUAGES))("%s", (lang, { main, check, typo, start }) => {
  test("passes its checker", async () => {
    expect(await run(lang, check())).toEqual({
      status: 0,
      output: expect.stringMatching(/^(?:Success.*\n)?$/),
    });
  });

  if (start)
    test("sends through a gateway", async () => {
      const { url } = await launchDaemon(["serve", "--port", "0", "--data", `.${lang}`], {
        cwd: project,
        env: { PATOIS_API_KEY: API_KEY },
      });
      const { output } = await run(lang, [...start, url, API_KEY]);
      expect(output.split("\n")).toEqual([
        "welcome-é sms no-address",
        "1001 1 1001 to",
        'invalid-input HTTP 400: locale: Expected a language tag, such as "de-DE".',
        expect.stringMatching(/^unauthorized HTTP 401: \w/),
        "",
      ]);

      const sent = async (query) => {
        const [{ id }] = (await call(`${url}/api/notifications?${query}`)).body.notifications;
        return (await call(`${url}/api/notifications/${id}`)).body;
      };
      expect(await sent("request_id=welcome-é")).toMatchObject({
        client_id: "shop",
        messages: [{ message: { body: 'Hello Zoë "🎉".\n\n2 Tea at 4.5' } }],
      });
      expect(await sent("request_id=keys")).toMatchObject({ messages: [{ message: { body: "1 3" } }] });
      expect(await sent("template_id=account/welcome")).toMatchObject({
        scheduled_at: "2099-01-01T00:00:00.000Z",
      });
    });

  if (typo)
    test("fails its checker with a misspelt field", async () => {
      const file = join(project, lang, main);
      const text = readFileSync(file, "utf8");
      onTestFinished(() => writeFileSync(file, text));
      writeFileSync(file, text.replace(...typo));
      const { status, output } = await run(lang, check());
      expect(status).toBeGreaterThan(0);
      expect(output).toContain(typo[1]);
    });
});

test("Ruby refuses a misspelt or missing field when it runs", async () => {
  const make = (fields) =>
    run("ruby", ["ruby", "-r./generated/client", "-e", `Patois::AccountWelcomeData.new(${fields})`]);
  expect((await make('plan: "a", plna: "b"')).output).toMatch(/plna.*ArgumentError/);
  expect((await make("")).output).toMatch(/plan.*ArgumentError/);
});

test("Go is laid out as gofmt would", async () => {
  expect(await run("go", ["gofmt", "-d", "generated"])).toEqual({ status: 0, output: "" });
});
