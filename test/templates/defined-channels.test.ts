import { expect, test } from "vitest";
import { between, defineChannel, textFormat } from "../../src/index.ts";
import { requiredField } from "../../src/providers/core/recipient.ts";
import { CHANNEL_NAMES, takesJson } from "../../src/templates/channels.ts";
import { guides } from "../../src/tooling/guides.ts";
import { embeddedStore, startPatois } from "../support/delivery.ts";
import { ID, writeProject } from "../support/project.ts";

const line = textFormat({ dialect: { bold: between("!") }, limit: 40, message: (text) => ({ text }) });
const irc = defineChannel({ name: "irc", addressField: "nick", defaultFormat: "line", formats: { line } });

async function setUp(files) {
  const sent = [];
  const type = {
    title: "IRC",
    defines: [irc],
    channels: { irc: "line" },
    create: () => ({
      addresses: (recipient) => [requiredField(recipient, "nick")],
      chat: (nick) => nick,
      async send({ text }, nick) {
        sent.push(`${nick}: ${text}`);
        return {};
      },
    }),
  };
  const providers = { irc: { type }, console: {} };
  const patois = await startPatois({ ...embeddedStore(), folder: writeProject(files), providers });
  return { patois, sent };
}

test("message.md is translated, formatted and split for a channel that a provider defines", async () => {
  const { patois, sent } = await setUp({
    "message.md": "Hi",
    "message.de.md": "Hallo **{{name}}**, dein Paket ist da.\n\nHol es bitte bis Freitag ab.",
  });
  const { deliveries } = await patois.send(ID, {
    to: { irc: "ada" },
    data: { name: "Ada" },
    locale: "de_DE",
  });
  expect(deliveries.map(({ channel }) => channel)).toEqual(["irc"]);
  await patois.wait(deliveries[0].id);
  expect(sent).toEqual(["ada: Hallo !Ada!, dein Paket ist da.", "ada: Hol es bitte bis Freitag ab."]);
});

test("the channel is skipped for a person with no address on it", async () => {
  const { patois } = await setUp({ "message.md": "Hi" });
  const { skipped } = await patois.send(ID, { to: { email: "ada@example.com" } });
  expect(skipped).toContainEqual({ channel: "irc", reason: "no-address" });
});

test.each([{ "email.md": "Hi" }, { "message.md": "---\nchannels: [email]\n---\nHi" }])(
  "the channel is not used when no template is for it: %j",
  async (files) => {
    const { patois } = await setUp(files);
    const { deliveries } = await patois.send(ID, { to: { nick: "ada", email: "ada@example.com" } });
    expect(deliveries.map(({ channel }) => channel)).toEqual(["email"]);
  },
);

test("the guide names every channel that takes JSON", () => {
  const [, list] = /\. ([^.]+) also take their own JSON/.exec(guides().get("llms.txt"));
  expect(list.match(/\w+/g).sort()).toEqual(CHANNEL_NAMES.filter(takesJson).sort());
});
