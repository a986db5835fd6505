// The guides to a first bot and to testing one, followed from the page against fakes.

import { expect, test } from "vitest";
import { servePolling } from "../support/apps/telegram.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually } from "../support/delivery.ts";
import { AGENT_PACKAGES, openGuide } from "../support/guide.ts";
import { mailOf, passing } from "../support/mail.ts";
import { IMAP_LOGIN, startDovecot } from "../support/mail-servers.ts";
import { freePort } from "../support/ports.ts";
import { startService } from "../support/service.ts";
import { MAIL_KEYS, startResendSetup } from "../support/setup-services/mail.ts";
import { startSlackSetup } from "../support/setup-services/slack.ts";
import { startWhatsAppSetup } from "../support/setup-services/whatsapp.ts";
import { startSmtp } from "../support/smtp-service.ts";

const SLOW = { timeout: 600_000 };

/** Follows "Make the agent", and moves the bot from port 8080 to one that is free. */
async function makeAgent(name, { env, replace, port }) {
  port ??= await freePort();
  const guide = await openGuide(name, {
    env,
    replace: { ":8080": `:${port}`, ...replace },
    packages: AGENT_PACKAGES,
  });
  await guide.until("patois connect");
  guide.append("patois.config.yaml", `\nserver:\n  port: ${port}\n`);
  return guide;
}

/** One base URL for two fakes: the one of a platform's set-up calls, and the one of its messages. */
function startFront(urlFor) {
  return startService(async (request) => {
    const { method, path, query, body, headers } = request;
    const { authorization, "content-type": type = "" } = headers;
    const response = await fetch(`${urlFor(request)}${path}?${query}`, {
      method,
      headers: { authorization, "content-type": type },
      body: method === "GET" ? undefined : body,
    });
    const scopes = response.headers.get("x-oauth-scopes") ?? "";
    return { status: response.status, headers: { "x-oauth-scopes": scopes }, bytes: await response.text() };
  });
}

/** Writes to the bot, edits `agent.ts`, and writes again. `answers` gives the texts that the person has got. */
async function talkAndEdit(guide, write, answers) {
  await write("Hello");
  await eventually(answers).toEqual([expect.stringContaining("You wrote on")]);
  guide.write("agent.ts", guide.read("agent.ts").replace("You wrote on", "Greetings from"));
  await guide.shows("Reloaded assistant (agent.ts).");
  await write("Again");
  await eventually(() => answers()[1]).toContain("Greetings from");
  await guide.stop();
}

test("A first bot on Telegram", SLOW, async () => {
  const app = await startApp("telegram");
  const write = servePolling(app);
  app.bot.me.can_read_all_group_messages = false;
  const env = { TELEGRAM_TOKEN: app.config.token, TELEGRAM_BASE_URL: app.api.url };
  const guide = await makeAgent("telegram", { env });

  await guide.until("patois dev\n");
  expect(guide.printed()).toContain("privacy mode");
  delete env.TELEGRAM_TOKEN;
  await guide.until("--public-url");
  await talkAndEdit(guide, write, () => app.room.texts);

  await guide.until("patois doctor");
  Object.assign(app.bot.webhook, { pending_update_count: 3, last_error_message: "Connection refused" });
  await guide.next({ fails: true });
  await guide.until();
});

test("A first bot on Slack", SLOW, async () => {
  const app = await startApp("slack", { listen: true });
  const { token, app_token, signing_secret } = app.config;
  const setup = await startSlackSetup([], { bot: token });
  const front = await startFront(({ path }) => (path === "/auth.test" ? setup.url : app.api.url));
  const env = { SLACK_BASE_URL: front.url };
  const guide = await makeAgent("slack", { env });

  // With no terminal, it stops where it would ask for the tokens.
  await guide.next({ fails: true });
  await guide.next();
  const link = new URL(/https:\/\/api.slack.com\S+/.exec(guide.printed())[0]);
  const manifest = JSON.parse(link.searchParams.get("manifest_json"));
  setup.scopes = manifest.oauth_config.scopes.bot;
  await guide.sh(
    `SLACK_TOKEN=${token} SLACK_APP_TOKEN=${app_token} npx patois connect slack --app-name Shop`,
  );
  await guide.until("patois dev\n");
  expect(JSON.parse(guide.printed())).toEqual(manifest);

  await guide.until("--public-url");
  await talkAndEdit(
    guide,
    (text) => app.send(undefined, text),
    () => app.room.texts,
  );

  env.SLACK_SIGNING_SECRET = signing_secret;
  await guide.until("patois doctor");
  expect(guide.printed()).toContain('"request_url": "https://bot.example.com/api/v1/webhooks/slack"');
  await guide.sh("npx patois connect slack --listen");
  setup.scopes = setup.scopes.filter((scope) => scope !== "im:history");
  await guide.next({ fails: true });
  await guide.until();
});

test("A first bot on WhatsApp", SLOW, async () => {
  const app = await startApp("whatsapp");
  const { token, app_secret: appSecret, phone_number_id: number } = app.config;
  const setup = await startWhatsAppSetup({ token, appSecret, number, account: "102290129340398" });
  const front = await startFront(({ path }) => (path.endsWith("/messages") ? app.api.url : setup.url));
  const env = {
    WHATSAPP_TOKEN: token,
    WHATSAPP_APP_SECRET: appSecret,
    WHATSAPP_PHONE_NUMBER_ID: number,
    WHATSAPP_BASE_URL: front.url,
  };
  // The gateway's own address stands in for the tunnel's.
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const guide = await makeAgent("whatsapp", { env, port, replace: { "https://bot.example.com": url } });

  await guide.until("patois doctor");
  await talkAndEdit(
    guide,
    (text) => app.send({ url }, text),
    () => app.room.texts,
  );

  setup.isAccountSubscribed = false;
  await guide.next({ fails: true });
  await guide.until();
});

test("An agent by email", SLOW, async () => {
  const { password } = IMAP_LOGIN;
  const dovecot = await startDovecot();
  const smtp = await startSmtp({ user: "shop@gmail.com", password });
  const resend = await startResendSetup();
  const env = {
    SMTP_PASSWORD: password,
    SMTP_HOST: "127.0.0.1",
    SMTP_PORT: smtp.port,
    SMTP_IMAP_HOST: "127.0.0.1",
    SMTP_IMAP_PORT: dovecot.imap.port,
    SMTP_IMAP_AUTHSERV_ID: dovecot.imap.authserv_id,
    RESEND_API_KEY: MAIL_KEYS.full,
    RESEND_BASE_URL: resend.url,
  };
  const guide = await makeAgent("email-agent", { env });

  await guide.until("--provider resend");
  const write = async (text) => dovecot.deliver(await mailOf({ text, to: "shop@gmail.com" }));
  await talkAndEdit(guide, write, () => smtp.mails.map(({ text }) => text));

  await guide.until("patois doctor");
  expect(resend.webhook.endpoint).toMatch(/^https:\/\/bot.example.com\/api\/v1\/webhooks\//);
  // Doctor is content if any of the latest 20 mails would be answered.
  const foreign = await mailOf({ results: [passing("mx.example.net")] });
  for (let count = 0; count < 20; count++) await dovecot.deliver(foreign);
  await guide.until();
});

test("Test a bot", SLOW, async () => {
  // On a terminal, this reporter is the default.
  const env = { NODE_OPTIONS: "--test-reporter=spec" };
  const guide = await openGuide("testing-a-bot", { env, packages: AGENT_PACKAGES });
  await guide.until("✔ a refund");
  await guide.sh("npm test");
  await guide.next();

  const written = guide.read("agent.test.ts");
  guide.write("agent.test.ts", written.replace('click("Approve")', 'click("Aprove")'));
  await guide.sh("npm test", { fails: true });
  expect(guide.printed()).toContain(guide.take().trim());

  const lastLine = 'assert.equal(answer.text, "The order is refunded.");\n';
  guide.write("agent.test.ts", written.replace(lastLine, `$&if (channel === "whatsapp") ${guide.take()}`));
  await guide.sh("npm test");

  guide.write("receipt.pdf", "%PDF-1.4");
  guide.write("agent.test.ts", written.replace(lastLine, `$&if (channel === "slack") {\n${guide.take()}}`));
  await guide.sh("npm test");
});
