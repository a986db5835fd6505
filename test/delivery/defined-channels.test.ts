// Channels that a provider brings with `defines`.
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { between, defineChannel, textFormat } from "../../src/index.ts";
import { defineProvider, ProviderError, requiredField } from "../../src/providers/index.ts";
import { startAgents } from "../../src/runtime/exports/agents.ts";
import { serve } from "../support/agents.ts";
import { deliver, embeddedStore, eventually, startPatois } from "../support/delivery.ts";
import { call } from "../support/processes.ts";

const LIMIT = 60;
const formatOf = (dialect, mode) =>
  textFormat({ dialect, limit: LIMIT, message: (text) => ({ text, mode }) });
const pager = defineChannel({
  name: "pager",
  addressField: "pager_id",
  defaultFormat: "marked",
  plainFormats: { marked: "bare" },
  formats: { marked: formatOf({ bold: between("!") }, "marked"), bare: formatOf({}, "bare") },
});

/** A provider that records what it sends. `refuse` may return an error for a message. */
function service({ refuse, inbound, field = "pager_id", ...type } = {}) {
  const sent = [];
  const provider = {
    addresses: (recipient) => [requiredField(recipient, field)],
    chat: (address) => address,
    async send(message, address) {
      const error = refuse?.(message);
      if (error) throw error;
      sent.push({ ...message, address });
      return {};
    },
    inbound,
  };
  const defaults = { title: "Pager", defines: [pager], channels: { pager: "marked" }, config: z.unknown() };
  return { sent, entry: { type: defineProvider({ ...defaults, create: () => provider, ...type }) } };
}

const start = (providers, rest) => startPatois({ ...embeddedStore(), providers, ...rest });
const page = (content, rest) => ({ channel: "pager", recipient: { pager_id: "7" }, content, ...rest });
const textsOf = ({ sent }) => sent.map(({ text }) => text);
const PARAGRAPHS = ["one", "two", "three"].map((word) => `**${word}** ${"x".repeat(40)}`);

test("a long message is split to the channel's limit and written in its markup", async () => {
  const main = service();
  const delivery = await deliver(await start({ main: main.entry }), page(PARAGRAPHS.join("\n\n")));
  expect(delivery).toMatchObject({ status: "sent", parts: 3 });
  expect(textsOf(main)).toEqual(PARAGRAPHS.map((text) => text.replaceAll("**", "!")));
});

test("the config may choose another of its formats", async () => {
  const main = service();
  await deliver(await start({ main: { ...main.entry, format: "bare" } }), page("**Hi**"));
  expect(main.sent).toEqual([{ text: "Hi", mode: "bare", address: "7" }]);
});

test.each([
  ["a channel that nobody defines", { defines: [] }, 'the channel "pager", which is not built in'],
  ["a format that the channel lacks", { channels: { pager: "typo" } }, "formats are: marked, bare"],
  ["a built-in channel's name", { defines: [{ ...pager, name: "sms" }] }, '"sms", which is a built-in'],
  ["a built-in channel's alias", { defines: [{ ...pager, name: "msteams" }] }, "which is a built-in"],
  ["something that is no channel", { defines: ["pager"] }, "what defineChannel returns"],
])("%s is a config error", async (_, type, words) => {
  await expect(start({ main: service(type).entry })).rejects.toMatchObject({
    path: ["providers", "main", "type"],
    message: expect.stringContaining(words),
  });
});

test("text/plain needs no definition", async () => {
  const main = service({ defines: undefined, channels: { pager: "text/plain" } });
  await deliver(await start({ main: main.entry }), page("**Hi**"));
  expect(main.sent).toEqual([{ text: "Hi", address: "7" }]);
});

test("failover sends only the rest, through a provider that uses another's definition", async () => {
  const down = new ProviderError("permanent", "down", "Down.");
  const main = service({ refuse: ({ text }) => text.includes("two") && down });
  const spare = service({ defines: undefined });
  const patois = await start(
    { spare: spare.entry, main: main.entry },
    { routing: { pager: ["main", "spare"] } },
  );
  expect(await deliver(patois, page(PARAGRAPHS.join("\n\n")))).toMatchObject({
    status: "sent",
    provider: "spare",
  });
  const firstWords = (provider) => textsOf(provider).map((text) => text.split(" ")[0]);
  expect([firstWords(main), firstWords(spare)]).toEqual([["!one!"], ["!two!", "!three!"]]);
});

test.each([
  ["in the plain format that the channel names", pager, "bare"],
  ["in the same format if it names none", { ...pager, plainFormats: undefined }, "marked"],
])("refused markup is sent again as plain text, %s", async (_, channel, mode) => {
  const refused = new ProviderError("permanent", "markup", "Bad markup.", { refusedContent: true });
  const main = service({ defines: [channel], refuse: ({ text }) => text.includes("!") && refused });
  await deliver(await start({ main: main.entry }), page("**Hi** there"));
  expect(main.sent).toEqual([{ text: "Hi there", mode, address: "7" }]);
});

test("it can be another channel's fallback", async () => {
  const refuse = () => new ProviderError("permanent", "down", "Down.");
  const sms = service({ defines: undefined, channels: { sms: "plain" }, field: "phone", refuse });
  const main = service();
  const patois = await start({ sms: sms.entry, main: main.entry });
  const recipient = { phone: "+14155550123", pager_id: "7" };
  await patois.send({ channel: "sms", recipient, content: "**Hi**", fallback: ["pager"] });
  await eventually(() => textsOf(main)).toEqual(["!Hi!"]);
});

test("an opt-out by its address field holds for that address alone", async () => {
  const patois = await start({ main: service().entry });
  const offer = async (pager_id) =>
    (await deliver(patois, page("Sale", { category: "promotional", recipient: { pager_id } }))).status;
  await patois.optOut({ pager_id: "7" }, "pager");
  expect([await offer("7"), await offer("8")]).toEqual(["suppressed", "sent"]);
  await patois.optIn({ pager_id: "7" }, "pager");
  expect(await offer("7")).toBe("sent");
});

test("with phone as its address field, the number is checked and normalised", async () => {
  const main = service({ defines: [{ ...pager, addressField: "phone" }], field: "phone" });
  const patois = await start({ main: main.entry });
  await deliver(patois, page("Hi", { recipient: { phone: "+1 (415) 555-0123" } }));
  expect(main.sent[0].address).toBe("+14155550123");
  await expect(patois.send(page("Hi", { recipient: { phone: "+1 23" } }))).rejects.toThrow(
    "not a possible phone",
  );
});

test("the gateway sends on it", async () => {
  const main = service();
  const { url } = await serve({ providers: { main: main.entry } });
  const request = page({ markdown: "**Hi**" }, { request_id: "r1", channel: ["pager"] });
  expect((await call(`${url}/api/notification`, request)).status).toBe(202);
  await eventually(() => textsOf(main)).toEqual(["!Hi!"]);
});

test("a provider with no webhook needs listen, and takes no webhooks", async () => {
  const message = { type: "message", id: "1", channel: "pager", chat: "7", user: { id: "7" }, text: "Hi" };
  const listen = ({ take }) => take([{ ...message, recipient: { pager_id: "7" } }]);
  const main = service({ inbound: { listen } });
  const patois = await start({ main: main.entry });
  const flows = { bot: ({ text }) => `**${text}** yourself` };
  await expect(startAgents(patois, { flows, channels: { pager: {} } })).rejects.toThrow("set listen: true");

  const agents = await startAgents(patois, { flows, channels: { pager: { listen: true } } });
  onTestFinished(() => agents.close());
  await eventually(() => textsOf(main)).toEqual(["!Hi! yourself"]);
  const request = { method: "POST", url: "/", headers: {}, body: Buffer.from("{}") };
  await expect(agents.receive("pager", request)).rejects.toMatchObject({ code: "not-found" });
});
