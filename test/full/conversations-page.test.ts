import { expect, test } from "vitest";
import { signInLink } from "../../src/gateway/tokens.ts";
import { updateMessage } from "../../src/store/messages.ts";
import { serve } from "../support/agents.ts";
import { button, countOf, expectAccessible, textIn, usePages } from "../support/pages.ts";
import { call } from "../support/processes.ts";

const open = usePages();
const MARKUP = '<img src=x onerror="throw 1"> **bold?**';

async function* shop() {
  yield "We have **two** kettles:\n\n| Kettle | Holds |\n|---|---|\n| Glass | 1.7 l |\n| Gooseneck | 0.9 l |";
  yield { type: "usage", input_tokens: 1200, output_tokens: 34 };
}

test.each([1400, 375])(
  "conversations are found, read, shared, reproduced and deleted at %i px",
  async (width) => {
    const { url, patois, chat } = await serve({ flows: { shop } });
    const create = async (body) => (await call(`${url}/api/conversations`, body)).body.id;
    await patois.templates.create({
      template_id: "clerk",
      name: "clerk",
      template_type: "llm_prompt",
      content: "Sell {{ item }}.",
    });
    const long = await create({ title: "House rules", user_id: null });
    for (let count = 1; count <= 55; count++)
      await call(`${url}/api/conversations/${long}/messages`, { role: "user", content: `Rule ${count}.` });
    const id = await create({ user_id: "ada", prompt_id: "clerk", variable_values: { item: "kettles" } });
    await chat({ user_input: MARKUP, user_id: "ada", conversation_id: id });
    await chat({ user_input: "هل لديكم غلايات؟", user_id: "bob" });

    const link = await signInLink((await patois.engine).database, url);
    const page = await open(`${link}&page=conversations`, { viewport: { width, height: 800 } });
    page.on("dialog", (question) => question.accept());
    const [rows, dialog] = [page.locator("tbody tr:not(dialog *)"), page.getByRole("dialog")];
    await countOf(rows).toBe(3);
    await expectAccessible(page);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);

    await button(page, "House rules").click();
    await countOf(dialog.getByRole("listitem")).toBe(50);
    await button(dialog, "Earlier messages").click();
    await countOf(dialog.getByRole("listitem")).toBe(5);
    await textIn(dialog.getByRole("listitem").first()).toContain("Rule 1.");
    await button(dialog, "Close").click();

    await page.getByLabel("Exact value").fill("ada");
    await countOf(rows).toBe(1);
    await button(page, MARKUP).click();
    await textIn(dialog.getByRole("listitem").first()).toContain(MARKUP);
    await textIn(dialog).toMatch(/1,200 in, 34 out.*clerk, version 1.*item: "kettles".*Gooseneck/s);
    expect([await dialog.locator("img").count(), await dialog.locator("strong").allInnerTexts()]).toEqual([
      0,
      ["two"],
    ]);
    await expectAccessible(page);
    await button(dialog, "Make public").click();
    await textIn(dialog.locator(".status")).toBe("public");

    await button(dialog, "Reproduce").click();
    await textIn(dialog).toContain("None yet.");
    await countOf(rows).toBe(2);
    await button(dialog, "Delete").click();
    await countOf(dialog).toBe(0);
    await countOf(rows).toBe(1);
    expect((await call(`${url}/api/conversations/${id}`)).body.is_public).toBe(true);
  },
);

test("a group's messages show their speaker, and what they quote or forward", async () => {
  const { url, patois } = await serve();
  const { database } = await patois.engine;
  const { id } = (await call(`${url}/api/conversations`, { title: "Team", initial_message: "Is that so?" }))
    .body;
  const details = {
    speaker: { id: "42", name: "Ada" },
    quote: { text: MARKUP, author: { id: "7", name: "Bob" } },
    forwards: [{ text: "Sale ends today" }],
  };
  await database.write((queries) =>
    updateMessage(queries, { conversation: id, seq: 1 }, { details: JSON.stringify(details) }),
  );
  const page = await open(`${await signInLink(database, url)}&page=conversations`);
  await button(page, "Team").click();
  const entry = page.getByRole("dialog").getByRole("listitem");
  await textIn(entry).toMatch(
    /^Ada · .*In reply to Bob.*Forwarded from someone\s+Sale ends today\s+Is that so/s,
  );
  await textIn(entry.locator("blockquote").first()).toContain(MARKUP);
  await expectAccessible(page);
});
