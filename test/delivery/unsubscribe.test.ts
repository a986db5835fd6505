import { expect, test } from "vitest";
import { serve } from "../support/agents.ts";
import { deliver } from "../support/delivery.ts";
import { SHOP } from "../support/mail.ts";
import { SMTP_LOGIN, startSmtp } from "../support/smtp-service.ts";

const PUBLIC_URL = "https://shop.example";

async function start(server = { public_url: PUBLIC_URL }) {
  const { port, mails } = await startSmtp();
  const config = { host: "127.0.0.1", port, ...SMTP_LOGIN, from: SHOP };
  const gateway = await serve({ providers: { smtp: { config } }, server });
  async function send(rest) {
    const request = { channel: "email", recipient: { email: "Ada@people.example" }, content: "A sale" };
    return (await deliver(gateway.patois, { ...request, category: "promotional", ...rest })).status;
  }
  const headers = () =>
    mails
      .at(-1)
      .headerLines.filter(({ key }) => key.startsWith("list-"))
      .map(({ line }) => line);
  const link = () => /<(.*)>/.exec(headers()[0])[1].replace(PUBLIC_URL, gateway.url);
  return { send, headers, link };
}

test("one click opts that address out of promotional mail, and following the link does not", async () => {
  const { send, headers, link } = await start();
  await send();
  expect(headers()).toEqual([
    expect.stringMatching(/^List-Unsubscribe: <https:\/\/shop.example\/unsubscribe\/[\w-]+>$/),
    "List-Unsubscribe-Post: List-Unsubscribe=One-Click",
  ]);
  expect(await (await fetch(link())).text()).toContain('<form method="post">');
  expect(await send()).toBe("sent");

  const body = new FormData();
  body.set("List-Unsubscribe", "One-Click");
  expect((await fetch(link(), { method: "POST", body, redirect: "error" })).status).toBe(200);
  expect(await send({ recipient: { email: "ada@people.example", user_id: "7" } })).toBe("suppressed");
  expect(await send({ recipient: { email: "bob@people.example" } })).toBe("sent");
  expect(await send({ category: "transactional" })).toBe("sent");
  expect(headers()).toEqual([]);
});

test("a link that was changed does nothing", async () => {
  const { send, link } = await start();
  await send({ recipient: { email: "bob@people.example" } });
  const bobs = link();
  await send();
  expect((await fetch(link().slice(0, -22) + bobs.slice(-22), { method: "POST" })).status).toBe(404);
  expect(await send()).toBe("sent");
});

test("the caller's own link wins, and there is none without a public address", async () => {
  const withUrl = await start();
  const options = { headers: { "list-unsubscribe": "<mailto:stop@example.com>" } };
  await withUrl.send({ content: { markdown: "A sale", options } });
  expect(withUrl.headers()).toEqual(["List-Unsubscribe: <mailto:stop@example.com>"]);
  const without = await start({});
  expect(await without.send()).toBe("sent");
  expect(without.headers()).toEqual([]);
});
