import * as patois from "../../src/index.ts";

const { actions, card, linkButton, paragraph } = patois;
const [SHOP, PICTURE] = ["https://example.com/shop", "https://example.com/kettle.svg"];
const product = (title) =>
  card({
    title,
    price: "€39,90",
    description: "Holds a litre.",
    images: [PICTURE],
    buttons: [linkButton("Buy now", SHOP, "primary")],
  });

const MARKDOWN = `## Care

Use **soft** water, ==never== \`vinegar --neat\`, and read https://example.com/${"long".repeat(40)}.

1. Fill
   - to the line

> Keep the box.

| Part | Material | Weight | Warranty | Origin | Colour | Reference |
|---|---|--:|---|---|---|---|
| Lid | Borosilicate | 120 g | Twenty-four months | Netherlands | Transparent | ABCDEFGH-12345678 |

---

\`\`\`
${"descale --slowly ".repeat(10)}
\`\`\``;

/** A document with every kind of node that an email draws. */
export const sampleEmail = patois.root([
  patois.hero([
    patois.heading(1, "Your order has shipped"),
    actions([linkButton("Track it", SHOP, "primary"), linkButton("View order", SHOP)]),
  ]),
  patois.fields({ Order: "A-1042", Total: patois.strong("€79,80") }),
  patois.highlight("Pickup code 4821"),
  patois.callout("Someone must sign for it.", "warning"),
  patois.carousel([product("Kettle"), product("Teapot")]),
  ...patois.parseMarkdown(MARKDOWN).children,
  patois.columns([[paragraph("Left")], [paragraph("Right")]]),
  patois.footer(["Questions? ", patois.link(SHOP, "Contact us")]),
]);
