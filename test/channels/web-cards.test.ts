import { expect, test } from "vitest";
import { card, field, image, link, paragraph, render, root, strikethrough, strong } from "../../src/index.ts";

const cardOf = (input) => render(root([card({ title: "Mug", ...input })]), "web").messages[0].cards[0];

test.each([
  ["stock", "Stock"],
  ["status", "status"],
])("a struck-out %s does not read as if it stood", (role, key) => {
  const fields = [field("Now", [strikethrough("Ready"), " Sold out"], role)];
  expect(cardOf({ fields })).toMatchObject({ [key]: "Sold out", fields: [{ value: "~~Ready~~ Sold out" }] });
});

test.each([
  [[link("https://example.com/p", "$5")], "[$5](https://example.com/p)"],
  [[strong([strikethrough("$9"), " $5"])], "~~$9~~"],
])("a price keeps what its plain form cannot hold", (value, markdown) => {
  const { Price, fields } = cardOf({ fields: [field("Price", value, "price")] });
  expect(Price).toEqual({ raw: "$5" });
  expect(fields[0].value).toContain(markdown);
});

test("a description keeps its picture as a link", () => {
  const { content } = cardOf({ description: [paragraph([image("https://example.com/a.png", "Side")])] });
  expect(content[0].text).toBe("[Side](https://example.com/a.png)");
});
