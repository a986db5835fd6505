// Dovecot 2.3 and Mailpit, on loopback, for the current test.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { simpleParser } from "mailparser";
import { createTransport } from "nodemailer";
import { onTestFinished } from "vitest";
import { eventually } from "./delivery.ts";
import { freePort } from "./ports.ts";

export const IMAP_LOGIN = { user: "shop@example.com", password: "mailbox-password" };

function isListening(port) {
  const probe = connect(port, "127.0.0.1");
  return once(probe, "connect").then(
    () => !!probe.destroy(),
    () => false,
  );
}

/** Resolves, once the server listens, with a function that stops it. */
async function run(program, parameters, port) {
  const server = spawn(program, parameters, {
    stdio: ["ignore", "ignore", "pipe"],
    env: { PATH: process.env.PATH },
  });
  let errors = "";
  server.stderr.on("data", (text) => {
    errors += text;
  });
  const ended = once(server, "exit");
  const stop = () => server.kill("SIGTERM") && ended;
  onTestFinished(stop);
  const failed = ended.then(() => Promise.reject(new Error(`${program} stopped: ${errors}`)));
  await Promise.race([eventually(() => isListening(port)).toBe(true), failed]);
  return stop;
}

function dovecotConfig(folder, ports) {
  // Dovecot refuses to keep mail as root.
  const who = process.getuid() === 0 ? ["nobody"] : [];
  const [user, group] = ["-un", "-gn"].map((flag) =>
    execFileSync("id", [flag, ...who])
      .toString()
      .trim(),
  );
  const listener = (name, port) => `inet_listener ${name} {\n address = 127.0.0.1\n port = ${port}\n }`;
  return `
base_dir = ${folder}/run
state_dir = ${folder}/state
log_path = ${folder}/log
listen = 127.0.0.1
hostname = mx.example.com
protocols = imap lmtp
ssl = no
auth_failure_delay = 0
default_internal_user = ${user}
default_internal_group = ${group}
default_login_user = ${user}
first_valid_uid = 1
mail_location = maildir:~/Maildir
passdb {\n driver = static\n args = password=${IMAP_LOGIN.password}\n}
userdb {\n driver = static\n args = uid=${user} gid=${group} home=${folder}/home allow_all_users=yes\n}
service anvil {\n chroot =\n unix_listener anvil-auth-penalty {\n mode = 0\n }\n}
service imap-login {\n chroot =\n ${listener("imap", ports.imap)}\n ${listener("imaps", 0)}\n}
service lmtp {\n ${listener("lmtp", ports.lmtp)}\n}
`;
}

export async function startDovecot() {
  const folder = mkdtempSync(join(tmpdir(), "dovecot-"));
  chmodSync(folder, 0o1777);
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const ports = { imap: await freePort(), lmtp: await freePort() };
  const file = join(folder, "dovecot.conf");
  writeFileSync(file, dovecotConfig(folder, ports));
  const start = () => run("/usr/sbin/dovecot", ["-F", "-c", file], ports.imap);
  let stop = await start();
  const lmtp = createTransport({ host: "127.0.0.1", port: ports.lmtp, lmtp: true });
  return {
    folder,
    imap: { host: "127.0.0.1", port: ports.imap, ...IMAP_LOGIN, authserv_id: "mx.example.com" },
    /** Puts a mail in the mailbox, as the receiving server does. */
    deliver: (raw, from = "ada@people.example") =>
      lmtp.sendMail({ envelope: { from, to: IMAP_LOGIN.user }, raw }),
    async restart() {
      await stop();
      stop = await start();
    },
  };
}

export async function startMailpit() {
  const http = await freePort();
  const smtp = await freePort();
  const addresses = ["-l", `127.0.0.1:${http}`, "-s", `127.0.0.1:${smtp}`];
  await run("mailpit", [...addresses, "--disable-version-check", "--smtp-disable-rdns"], smtp);
  await eventually(() => isListening(http)).toBe(true);
  const get = (path) => fetch(`http://127.0.0.1:${http}/api/v1/${path}`);
  /** Oldest first, as mailparser reads them. */
  async function mails() {
    const { messages } = await (await get("messages")).json();
    const read = async ({ ID }) => simpleParser(await (await get(`message/${ID}/raw`)).text());
    return Promise.all(messages.toReversed().map(read));
  }
  return {
    url: `smtp://127.0.0.1:${smtp}`,
    mails,
    /** Waits for the mail of this number, counted from 1. */
    async mail(number) {
      await eventually(async () => (await mails()).length).toBeGreaterThanOrEqual(number);
      return (await mails())[number - 1];
    },
  };
}
