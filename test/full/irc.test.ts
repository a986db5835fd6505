// The IRC example, on a real ngIRCd, without TLS or a password.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { projectRoot, scratchFolder } from "../support/command.ts";
import { deliver, embeddedStore, eventually, startPatois } from "../support/delivery.ts";
import { freePort } from "../support/ports.ts";
import { API_KEY, launchDaemon } from "../support/processes.ts";

const folder = join(projectRoot, "examples/irc");
const scratch = scratchFolder();

async function startServer(port) {
  const file = join(scratch, `${port}.conf`);
  const noIncludes = join(scratch, "empty");
  mkdirSync(noIncludes, { recursive: true });
  const sections = {
    Global: { Name: "irc.test", Info: "Test", Listen: "127.0.0.1", Ports: port, MotdPhrase: "Hello" },
    Limits: { MaxConnectionsIP: 0, MaxPenaltyTime: 0 },
    Options: { DNS: "no", Ident: "no", PAM: "no", IncludeDir: noIncludes },
  };
  const lines = Object.entries(sections).flatMap(([name, settings]) => [
    `[${name}]`,
    ...Object.entries(settings).map(([key, value]) => `${key} = ${value}`),
  ]);
  writeFileSync(file, `${lines.join("\n")}\n`);
  const server = spawn("/usr/sbin/ngircd", ["--nodaemon", "--config", file], { stdio: "ignore" });
  const ended = once(server, "close");
  const stop = () => server.kill("SIGKILL") && ended;
  onTestFinished(stop);
  const isListening = () => {
    const probe = connect(port, "127.0.0.1");
    return once(probe, "connect").then(
      () => !!probe.destroy(),
      () => false,
    );
  };
  await eventually(isListening).toBe(true);
  return { port, stop };
}

/** A person's client, which has joined #help. */
async function joinAs(nick, { port }) {
  const socket = connect(port, "127.0.0.1");
  onTestFinished(() => socket.destroy());
  const lines = [];
  createInterface({ input: socket })
    .on("line", (line) => lines.push(line))
    .on("error", () => {});
  const write = (line) => socket.write(`${line}\r\n`);
  const sees = (pattern) => eventually(() => lines.join("\n")).toMatch(pattern);
  write(`NICK ${nick}\r\nUSER ${nick} 0 * :${nick}`);
  await sees(/ 001 /);
  write("JOIN #help");
  await sees(/ 366 /);
  return {
    lines,
    write,
    seesBot: () => sees(/^:patois!\S+ JOIN| 353 .*patois/m),
    /** What the bot has said, as [target, text]. */
    heard: () =>
      lines.map((line) => /^:patois!\S+ PRIVMSG (\S+) :(.*)/s.exec(line)?.slice(1)).filter(Boolean),
  };
}

async function startSender() {
  const server = await startServer(await freePort());
  const ada = await joinAs("ada", server);
  const config = { host: "127.0.0.1", port: server.port, tls: false, nick: "patois", join: ["#help"] };
  const providers = { irc: { type: "./provider.js", config, rate: false } };
  const patois = await startPatois({ ...embeddedStore(), folder, providers });
  const send = (content, irc_target = "ada") =>
    deliver(patois, { channel: "irc", recipient: { irc_target }, content });
  return { ada, send };
}

test("the example's agent answers in private and when addressed, and again after the server restarts", async () => {
  const server = await startServer(await freePort());
  const ada = await joinAs("Ada", server);
  const { data } = embeddedStore();
  await launchDaemon(
    ["serve", "--config", join(folder, "patois.config.yaml"), "--port", "0", "--data", data],
    {
      cwd: data,
      env: { IRC_PORT: String(server.port), PATOIS_API_KEY: API_KEY },
    },
  );
  await ada.seesBot();
  ada.write("PRIVMSG #help :this is not for the bot");
  ada.write("PRIVMSG #help :Patois: count \x02these\x02 three");
  await eventually(ada.heard).toEqual([["#help", "Hello, \x02Ada\x02. I counted \x1d3\x1d words."]]);
  ada.write("PRIVMSG patois :hi");
  await eventually(() => ada.heard().slice(1)).toEqual([
    ["Ada", "Hello, \x02Ada\x02. I counted \x1d1\x1d word."],
  ]);

  await server.stop();
  const bob = await joinAs("bob", await startServer(server.port));
  await bob.seesBot();
  bob.write("PRIVMSG patois :still there?");
  await eventually(bob.heard).toEqual([["bob", "Hello, \x02bob\x02. I counted \x1d2\x1d words."]]);
});

test("a long message arrives whole, in lines of at most 512 bytes", async () => {
  const { ada, send } = await startSender();
  const words = Array.from({ length: 200 }, (_, index) => `größe${index}日本`);
  expect(await send(`**${words.join(" ")}**`, "#help")).toMatchObject({ status: "sent" });
  const texts = () => ada.heard().map(([, text]) => text);
  await eventually(() => texts().join(" ").replaceAll("\x02", "")).toBe(words.join(" "));
  expect(texts().filter((text) => !text.startsWith("\x02") || !text.endsWith("\x02"))).toEqual([]);
  expect(Math.max(...ada.lines.map((line) => Buffer.byteLength(`${line}\r\n`)))).toBeLessThanOrEqual(512);
});

test("line breaks and control characters never become commands", async () => {
  const { ada, send } = await startSender();
  await send({ message: "one\r\nPART #help\rQUIT\n\x01VERSION\x01" });
  await send("```\ntwo\rPART #help\n```\n\n`three&#13;QUIT` four&#13;&#10;QUIT");
  for (const line of ["five\r\nPART #help", "five\nPART #help", "x".repeat(600)])
    expect(await send({ native: { lines: { lines: [line] } } })).toMatchObject({
      status: "failed",
      error: { code: "bad-line" },
    });
  for (const target of ["ada\r\nQUIT", "ada,#help", "#help :hi"])
    await expect(send("Hi", target)).rejects.toThrow("is not a valid irc_target");
  await send("The end");

  await eventually(() => ada.heard().at(-1)).toEqual(["ada", "The end"]);
  const commands = ada.lines.filter((line) => line.startsWith(":patois!")).map((line) => line.split(" ")[1]);
  expect(commands.filter((command) => command !== "PRIVMSG")).toEqual(["JOIN"]);
  const said = ada
    .heard()
    .map(([, text]) => text)
    .join(" ");
  expect(said).toMatch(/^one\s+PART #help\s+QUIT\s+VERSION\s+two\s+PART #help/);
  expect(said).not.toMatch(/\p{Cc}|five/u);
});

test("a message to a nickname that is not there fails with the server's reason", async () => {
  const { send } = await startSender();
  expect(await send("Hi", "nobody")).toMatchObject({
    status: "failed",
    error: { kind: "permanent", code: "401" },
  });
});
