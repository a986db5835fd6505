// An agent on email: it reads a real Dovecot by IMAP, and answers through Mailpit by SMTP.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { smtp } from "../../src/providers/smtp/index.ts";
import { readSetting } from "../../src/store/settings.ts";
import { serve } from "../support/agents.ts";
import { deliver, embeddedStore, eventually, sentCount } from "../support/delivery.ts";
import { bounceOf, feedbackOf, mailOf, passing, replyTo, SHOP } from "../support/mail.ts";
import { startDovecot, startMailpit } from "../support/mail-servers.ts";
import { API_KEY, launchDaemon, writeConfig } from "../support/processes.ts";
import { createProvider, failureOf } from "../support/service.ts";

const REFUNDS = `
export default async function* (turn) {
  if (turn.resume) return yield \`Refunded: \${turn.resume.value}. It began with: \${turn.history[0].content}\`;
  if (!turn.text.includes("refund")) return yield \`Earlier messages: \${turn.history.length}\`;
  yield \`The receipt says \${await turn.files[0].read()}.\`;
  yield { type: "interrupt", id: "refund", prompt: "Refund it?" };
}`;

async function startServers(settings = {}) {
  const [dovecot, mailpit] = await Promise.all([startDovecot(), startMailpit()]);
  const config = { url: mailpit.url, from: SHOP, ...settings, imap: { ...dovecot.imap, ...settings.imap } };
  return { dovecot, mailpit, config, providers: { smtp: { config } } };
}

const channels = { email: { flow: "agent", listen: true } };

/** A gateway in this process, whose agent repeats what it is told. */
const serveEcho = ({ providers }, store) =>
  serve({ providers, channels, store, flows: { agent: ({ text }) => text } });

async function listening(servers, store) {
  const gateway = await serveEcho(servers, store);
  const { database } = await gateway.patois.engine;
  await eventually(() => readSetting(database, "cursor smtp")).toBeDefined();
  return gateway;
}

const reasonsIn = ({ log }, wanted) =>
  log.filter(({ level }) => level === wanted).map(({ reason }) => reason);
const textsIn = async (mailpit) => (await mailpit.mails()).map(({ text }) => text.trim().split("\n").at(-1));

test("a conversation with an approval goes on after the gateway is killed, and a forged yes approves nothing", async () => {
  const { dovecot, mailpit, providers } = await startServers();
  const store = embeddedStore();
  const { data } = store;
  // The first start fixes where reading begins.
  await (await listening({ providers }, store)).close();
  writeFileSync(join(data, "agent.mjs"), REFUNDS);
  writeConfig(data, {
    providers,
    channels,
    flows: { agent: { agent: "./agent.mjs" } },
    delivery: { lease_ms: 3000 },
  });
  const start = () =>
    launchDaemon(["serve", "--port", "0", "--data", data], { cwd: data, env: { PATOIS_API_KEY: API_KEY } });

  const first = await start();
  const attachments = [{ filename: "receipt.txt", content: "12 euros" }];
  await dovecot.deliver(
    await mailOf({ messageId: "<1@people.example>", text: "Please refund this.", attachments }),
  );
  const question = await mailpit.mail(1);
  expect(question).toMatchObject({
    subject: "Re: My order",
    inReplyTo: "<1@people.example>",
    to: { value: [{ address: "ada@people.example" }] },
  });
  expect(question.headers.get("auto-submitted")).toBe("auto-replied");
  expect(question.text).toMatch(/The receipt says 12 euros\.\s+Refund it\?.*1\. Approve.*2\. Reject/s);
  const statuses = async () => {
    const response = await fetch(`${first.url}/api/notifications`, {
      headers: { authorization: `Bearer ${API_KEY}` },
    });
    return response.text();
  };
  await eventually(statuses).toContain('"status":"sent"');
  await first.stop("SIGKILL");

  const forged = ["mx.example.com; dmarc=fail header.from=people.example", passing()];
  await dovecot.deliver(await mailOf({ ...replyTo(question, "Yes"), results: forged }));
  await dovecot.deliver(await mailOf({ text: "Another matter" }));
  const second = await start();
  expect((await mailpit.mail(2)).text.trim()).toBe("Earlier messages: 0");
  expect(second.output.stdout).toContain("its sender is not authenticated: it failed DMARC (UID 2)");

  const approval = { ...replyTo(question, "Hi,\n\nYes.\n\nThanks,\nAda"), messageId: "<2@people.example>" };
  await dovecot.deliver(await mailOf(approval));
  const answer = await mailpit.mail(3);
  expect(answer.text).toMatch(/^Refunded: true\. It began with: .*Please refund this\./s);
  expect(answer).toMatchObject({
    subject: "Re: My order",
    inReplyTo: "<2@people.example>",
    references: ["<1@people.example>", question.messageId, "<2@people.example>"],
  });
  expect(await mailpit.mails()).toHaveLength(3);
});

test("a second yes to one question does not approve the next", async () => {
  const servers = await startServers();
  const { dovecot, mailpit, providers } = servers;
  const store = embeddedStore();
  await (await listening(servers, store)).close();
  const approvals = [];
  async function* agent({ resume }) {
    approvals.push(resume?.value);
    yield { type: "interrupt", id: `step${approvals.length}`, prompt: "Go on?" };
  }
  const gateway = await serve({ providers, channels, store, flows: { agent } });
  await dovecot.deliver(await mailOf());
  for (const count of [1, 2]) {
    await sentCount(gateway).toBe(count);
    await dovecot.deliver(await mailOf(replyTo(await mailpit.mail(1), "1")));
  }
  await eventually(() => approvals).toEqual([undefined, true, undefined]);
});

test("old, oversized, malformed and automatic mail is passed over, and the mailbox is left as it was", async () => {
  const servers = await startServers({ max_mail_bytes: 20_000 });
  const { dovecot, mailpit } = servers;
  await dovecot.deliver(await mailOf({ text: "From before" }));
  const gateway = await listening(servers);
  await dovecot.deliver(await mailOf({ text: "word ".repeat(5000) }));
  await dovecot.deliver(Buffer.from("\xff\xfe not a mail\r\n", "latin1"));
  await dovecot.deliver(await mailOf({ headers: { "Auto-Submitted": "auto-replied" } }));
  await dovecot.deliver(await mailOf({ text: "Behind them" }));
  await eventually(() => textsIn(mailpit)).toEqual(["Behind them"]);
  expect(reasonsIn(gateway, "warn")).toEqual([
    expect.stringContaining("over max_mail_bytes (20000) (UID 2)"),
    expect.stringContaining("one valid From address (UID 3)"),
  ]);
  expect(readdirSync(join(dovecot.folder, "home/Maildir/new"))).toHaveLength(5);
});

test("it reconnects after the server restarts, and loses nothing when the mailbox is renumbered", async () => {
  const servers = await startServers();
  const { dovecot, mailpit } = servers;
  const store = embeddedStore();
  const gateway = await listening(servers, store);
  await dovecot.restart();
  await dovecot.deliver(await mailOf({ text: "One" }));
  await eventually(() => textsIn(mailpit)).toEqual(["One"]);
  await gateway.close();

  await dovecot.deliver(await mailOf({ text: "Two" }));
  const maildir = join(dovecot.folder, "home/Maildir");
  for (const name of readdirSync(maildir).filter((entry) => entry.startsWith("dovecot.")))
    rmSync(join(maildir, name));
  writeFileSync(join(maildir, "dovecot-uidlist"), "3 V7 N1\n", { mode: 0o666 });
  const next = await serveEcho(servers, store);
  await eventually(() => textsIn(mailpit)).toEqual(["One", "Two"]);
  expect(reasonsIn(next, "warn")).toEqual([expect.stringContaining("renumbered")]);
});

test("a bounce fails its delivery, and a complaint also opts out", async () => {
  const servers = await startServers();
  const { patois } = await listening(servers);
  const request = { channel: "email", recipient: { email: "ada@people.example" }, category: "promotional" };
  for (const [index, [report, code]] of [
    [bounceOf, "5.1.1"],
    [feedbackOf, "complaint"],
  ].entries()) {
    const { id } = await deliver(patois, { ...request, content: "A sale" });
    const mail = await servers.mailpit.mail(index + 1);
    expect(mail.headers.get("auto-submitted")).toBe("auto-generated");
    await servers.dovecot.deliver(report(mail.messageId));
    await eventually(() => patois.get(id)).toMatchObject({ status: "failed", error: { code } });
  }
  expect(await deliver(patois, { ...request, content: "Another" })).toMatchObject({ status: "suppressed" });
  expect(await servers.mailpit.mails()).toHaveLength(2);
});

test("a wrong password stops the listener after one try", async () => {
  const servers = await startServers({ imap: { password: "wrong-password" } });
  const gateway = await serveEcho(servers);
  await eventually(() => gateway.log.filter(({ level }) => level === "error")).toMatchObject([
    {
      message: expect.stringContaining("has stopped"),
      reason: expect.stringContaining("refused the IMAP login"),
    },
  ]);
  const log = () => readFileSync(join(servers.dovecot.folder, "log"), "utf8");
  await eventually(() => log().match(/auth failed/g)).toHaveLength(1);
});

test("the check names a missing mailbox, and sends no password without TLS where that is required", async () => {
  const { config } = await startServers();
  const check = async (imap) =>
    failureOf((await createProvider(smtp, { ...config, imap: { ...config.imap, ...imap } })).check());
  expect(await check({})).toBe("no failure");
  expect(await check({ mailbox: "Nowhere" })).toMatchObject({ code: "imap-mailbox", isFatal: true });
  expect(await check({ require_tls: true })).toMatchObject({ code: "imap-tls" });
});
