import { expect, test } from "vitest";
import { startChat } from "../support/every-app.ts";

const speaking = (language_code, text) => ({
  text,
  fields: { from: { id: 7, is_bot: false, first_name: "Ada", language_code } },
});

function* asking({ resume }) {
  if (!resume) yield { type: "interrupt", id: "q" };
}

function failing() {
  throw new Error("Out of order.");
}

test("a question is asked, answered and closed in the language that Telegram reports", async () => {
  const chat = await startChat("telegram", { answer: asking });
  expect((await chat.say(speaking("pt-br", "Um chá"))).language).toBe("pt-BR");
  expect(chat.app.room.screen.text).toMatch(/Posso continuar\?.*Aprovar.*Rejeitar/s);
  expect((await chat.say(speaking("pt-br", "Sim!"))).resume).toEqual({ id: "q", value: true });
  expect(chat.app.room.texts.at(-1)).toBe("Feito.");
});

test("the language reaches the words that rendering adds", async () => {
  const blocks = [{ type: "actions", children: [{ type: "button", label: "Tee", payload: "tea" }] }];
  const chat = await startChat("telegram", { answer: () => [{ type: "content", blocks }] });
  await chat.say(speaking("de", "Hallo"));
  expect(chat.app.room.screen.text).toContain("Bitte auswählen:");
});

test.each([
  [
    "the script, if no language is known",
    speaking("not a tag", "你好"),
    {},
    "抱歉，我没能回答。请再试一次。",
  ],
  [
    "a configured locale first",
    speaking("de", "Hi"),
    { channel: { render: { locale: "id" } } },
    "Maaf, saya tidak bisa menjawabnya. Silakan coba lagi.",
  ],
  [
    "the project's locale last",
    speaking(undefined, "Hi"),
    { locale: "it-IT" },
    "Mi dispiace, non sono riuscito a rispondere. Riprova.",
  ],
  ["configured words above all", speaking("de", "Hi"), { chat: { words: { apology: "Oops." } } }, "Oops."],
])("an apology follows %s", async (_, event, settings, apology) => {
  const chat = await startChat("telegram", { answer: failing, ...settings });
  await chat.say(event);
  expect(chat.app.room.texts).toEqual([apology]);
});

test("Slack's locale comes with the person's name", async () => {
  expect((await (await startChat("slack")).say({ text: "Hi" })).language).toBe("en-US");
});
