import { expect, test } from "vitest";
import { botAt, deliver, embeddedStore, startPatois } from "../support/delivery.ts";
import { readAll } from "../support/platforms.ts";
import { startService } from "../support/service.ts";
import { telegramError } from "../support/telegram-service.ts";

const TABLE =
  "| Term | Meaning |\n|---|---|\n| APR | The yearly cost of a loan, fees included |\n| LTV | A share |";

/** Sends through a provider with `format: auto`, and resolves with each call's method and body. */
async function send(markdown, refusal = undefined) {
  const calls = [];
  const api = await startService(({ path, json }) => {
    const method = path.split("/").at(-1);
    calls.push({ method, ...json });
    readAll([json], method === "sendRichMessage" ? "telegram/rich" : "telegram/entities");
    return (
      (method === "sendRichMessage" && refusal) || {
        json: { ok: true, result: { message_id: calls.length } },
      }
    );
  });
  const patois = await startPatois({
    ...embeddedStore(),
    providers: { bot: botAt(api, { format: "auto" }) },
  });
  const { status } = await deliver(patois, {
    channel: "telegram",
    recipient: { chat_id: 7 },
    content: { markdown },
  });
  expect(status).toBe("sent");
  return calls;
}

test.each([
  ["**Hello**\n\n- a\n- b", "sendMessage"],
  [TABLE, "sendRichMessage"],
  ["| a | b |\n|-|-|\n| 1 | 2 |", "sendRichMessage"],
  ["So $x^2 = 4$.", "sendRichMessage"],
])("%j goes by %s", async (markdown, method) => {
  expect((await send(markdown)).map((call) => call.method)).toEqual([method]);
});

test.each([
  telegramError(400, "Bad Request: RICH_MESSAGE_INVALID"),
  telegramError(404, "Not Found: method not found"),
])("a refused rich message is sent again with its styles: $status", async (refusal) => {
  const [first, ...rest] = await send(TABLE, refusal);
  expect(first.method).toBe("sendRichMessage");
  expect(rest).toMatchObject([{ method: "sendMessage", text: expect.stringContaining("APR: The yearly") }]);
  expect(rest[0].entities.map(({ type }) => type)).toContain("bold");
});

test("only right-to-left text sets is_rtl", async () => {
  const [[arabic], [english]] = [await send("| الاسم | السعر |\n|-|-|\n| شاي | 3 |"), await send(TABLE)];
  expect([arabic.rich_message.is_rtl, english.rich_message.is_rtl]).toEqual([true, undefined]);
});
