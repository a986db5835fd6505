import { describe, expect, test } from "vitest";
import { render } from "../../src/index.ts";

const blocksOf = (markdown, cards) => render(markdown, "web", { cards }).messages;
const cardsOf = (markdown, mode) => blocksOf(markdown, mode).flatMap((block) => block.cards ?? []);
const IMAGE = "![](https://example.com/a.png)";

test("a product list becomes the web's text and cards blocks", () => {
  const markdown = `Here are our top laptops:

1. **Aero XPS 13**
   ![front](https://example.com/1.png) ![back](https://example.com/2.png)
   Thin and light
   - **Price:** $999
   - Stock: 50 units
   - Product ID: A-13

   [Buy Now](https://example.com/buy) | [Reviews](https://example.com/reviews)`;
  expect(blocksOf(markdown)).toEqual([
    { type: "text", text: "Here are our top laptops:", markdown: true, typing_duration_ms: 250 },
    {
      type: "cards",
      layout: "carousel",
      cards: [
        {
          id: "aero_xps_13",
          title: "Aero XPS 13",
          images: ["https://example.com/1.png", "https://example.com/2.png"],
          description: "Thin and light",
          Price: { raw: "$999" },
          Stock: "50 units",
          fields: [{ label: "Product ID", value: "A-13" }],
          actions: [
            { text: "Buy Now", link: "https://example.com/buy", type: "button" },
            { text: "Reviews", link: "https://example.com/reviews", type: "link" },
          ],
        },
      ],
    },
  ]);
});

test.each([
  "$1,199.00",
  "€39,90",
  "39,90 €",
  "1 299 kr",
  "1\u00A0299 kr",
  "₹1,49,999",
  "£5",
  "¥12,800",
  "CHF 1'299.50",
  "R$ 49,90",
  "2 490 руб.",
  "199元",
  "499:-",
])("%s is a price, labelled or not", (raw) => {
  for (const line of [`Price: ${raw}`, raw])
    expect(cardsOf(`1. **Lamp**\n   ${line}`)).toMatchObject([{ Price: { raw }, description: "" }]);
  expect(cardsOf(`- **Lamp** - now only ${raw} each ${IMAGE}`)).toMatchObject([
    { Price: { raw }, description: `now only ${raw} each` },
  ]);
});

test.each([
  "buy now",
  "Buy",
  "Purchase",
  "ADD TO CART",
  "View product",
  "Shop now!",
  "Get it now",
  "🛒 Order now",
])("%j is a button", (label) => {
  expect(cardsOf(`1. **Lamp** - $5 [${label}](https://example.com)`)[0].actions).toEqual([
    { text: label, link: "https://example.com", type: "button" },
  ]);
});

test("ids are slugs in any script, unique within a reply", () => {
  const list = (...titles) => titles.map((title) => `- **${title}**\n  Price: $1`).join("\n");
  const markdown = `${list("Lamp", "lamp!", "Чайник Pro", "緑茶", "चाय")}\n\nAlso:\n\n${list("Lamp")}`;
  expect(cardsOf(markdown).map(({ id }) => id)).toEqual([
    "lamp",
    "lamp_2",
    "чайник_pro",
    "緑茶",
    "चाय",
    "lamp_3",
  ]);
});

test("a linked title, a struck-out price and a link in the text all survive", () => {
  const markdown = `1. **[Lamp](https://example.com/l)** ${IMAGE}\n   Price: ~~$9~~ $5\n   See [the manual](https://example.com/m) first`;
  expect(cardsOf(markdown)[0].actions.map(({ link }) => link)).toEqual([
    "https://example.com/l",
    "https://example.com/m",
  ]);
  expect(render(markdown, "discord").messages[0].embeds[0].fields[0].value).toBe("~~$9~~ $5");
  expect(cardsOf(markdown)[0].Price).toEqual({ raw: "$5" });
});

describe("auto leaves alone", () => {
  test.each([
    ["a recipe", `1. **Boil** the water ${IMAGE}\n2. **Add** the stock`],
    ["steps", "1. **Sign in** at [the site](https://example.com)\n2. **Pay** the $5 fee"],
    ["sources", "1. [A study](https://example.com/a)\n2. [A book](https://example.com/b)"],
    ["a budget", "- **Rent**: $1,200\n- **Food**: $400"],
    ["steps with prices", "1. **Book a flight**\n   Price: $300\n2. **Get the visa**\n   Price: $50"],
    ["ingredients", "- **Flour**\n  - Price: $2\n  - Amount: 200 g"],
    ["advice", "- **Porter**\n  Price: keep it very competitive\n  Stock: keep low"],
    ["tasks", "- [ ] **Lamp**\n  Price: $5"],
  ])("%s", (_, markdown) => expect(cardsOf(markdown)).toEqual([]));

  test("a list that is only partly products, with a note", () => {
    const { messages, notes } = render("1. **Lamp**\n   Price: $5\n2. Ask a friend", "web");
    expect([messages.map(({ type }) => type), notes.map(({ code }) => code)]).toEqual([
      ["text"],
      ["cards-as-list"],
    ]);
  });
});

test.each([
  ["was $40, now $29.", { raw: "$29" }],
  ["free shipping over $35, costs $49.", { raw: "$49" }],
  ["$5 or $6.", undefined],
])("the price in %j", (words, price) => {
  expect(cardsOf(`1. **Mouse**: ${words} [Buy now](https://example.com)`)[0].Price).toEqual(price);
});

test("eager takes one sign, and off takes none", () => {
  expect(cardsOf("- **Rent**: $1,200\n- **Food**: $400", "eager")).toMatchObject([
    { title: "Rent", Price: { raw: "$1,200" } },
    { title: "Food" },
  ]);
  expect(cardsOf("1. [A study](https://example.com/a)", "eager")).toHaveLength(1);
  expect(cardsOf("1. One\n2. Two", "eager")).toEqual([]);
  expect(cardsOf("1. **Lamp**\n   Price: $5", "off")).toEqual([]);
});

test("web text keeps its Markdown and maths, but no image or script link", () => {
  const [{ text }] = blocksOf(
    `# A\n\n$x^2$ ![pic](https://example.com/a.png) [go](javascript:alert(1)) <img src=x onerror=alert(1)>`,
  );
  expect(text).toBe("# A\n\n$x^2$ [pic](https://example.com/a.png) go x");
});
