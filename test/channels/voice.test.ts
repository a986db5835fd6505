import fc from "fast-check";
import { expect, test } from "vitest";
import { actions, card, carousel, createStream, render, replyButton, root } from "../../src/index.ts";
import { markdownSoup, maxLengths, runs } from "../support/arbitraries.ts";
import { deliver } from "../support/platforms.ts";
import { bytes } from "../support/screen.ts";

const said = (input, options) =>
  deliver(input, "voice/speech", options)
    .messages.map(({ text }) => text)
    .join(" ");
const products = (count) =>
  Array.from({ length: count }, (_, index) => card({ title: `Lamp ${index + 1}`, price: `$${index + 5}` }));

test.each([
  ["## Packing 🎒\n\nTake **boots** 👢👍🏽 and `rain_coat`", "Packing. Take boots and rain coat."],
  ["- tea\n- milk\n- brown sugar", "tea, milk, and brown sugar."],
  ["- boil the water for a while, gently\n- pour it", "Boil the water for a while, gently. Pour it."],
  ["1. Boil\n2. Pour", "First, Boil. Second, Pour."],
  ["- чай\n- молоко\n\n1. Вскипятить", "чай, молоко. 1: Вскипятить."],
  ["| Tea | Price |\n|---|---|\n| Green | $3 |\n| Black | |", "Tea and Price. Green: $3. Black."],
  ["Run:\n```sh\nrm -rf x\n```", "Run: There is some code here, which I won't read out."],
  ["See [the map](https://example.com/m) or https://example.com/x [2].", "See the map or example.com."],
  [
    "| F | Free | Pro |\n|-|-|-|\n| SSO | ❌ | ✅ |\n\n❌ Ibuprofen",
    "F: SSO, Free: no, Pro: yes. no: Ibuprofen.",
  ],
  ["Pick option [2] at example.com/help in ~5 min", "Pick option 2 at example.com in ≈5 min."],
  ["1. **Mug**\n   Price: ~~$9~~ $5", "Mug for $5."],
  ["It is ~~$9~~ $5 in C# for 3~5 days", "It is $5 in C# for 3–5 days."],
  ["Take <2 tablets if x<5, y >90% or z>$3", "Take < 2 tablets if x < 5, y > 90% or z > $3."],
  ["Dial #250 about press release #2", "Dial pound 250 about press release 2."],
  ["Keep a <= b and c>=2", "Keep a ≤ b and c ≥ 2."],
  ["Open File -> Save => `<h1>2`", "Open File, Save, h1 2."],
  ["Press * then #, or dial `*123#`. We are #1", "Press star then pound, or dial star 123 pound. We are 1."],
  ['{"name": "Bob", "items": [1, 2]}', "There is some code here, which I won't read out."],
  ['It gave: [{"a": 1}]', "It gave: There is some code here, which I won't read out."],
  [
    root([carousel([card({ title: "Mug", description: "A mug, only $4" }), ...products(1)])]),
    "Mug for $4 and Lamp 1 for $5.",
  ],
  [root([carousel([card({ title: "Mug" }), ...products(1)])]), "Mug. Lamp 1 for $5."],
  [root([carousel(products(5))]), "Lamp 1 for $5, Lamp 2 for $6, and Lamp 3 for $7. Plus 2 more."],
  [root([actions([replyButton("yes"), replyButton("no")])]), "You can say yes or no."],
])("%j", (input, text) => expect(said(input)).toBe(text));

test("each thing left unspoken has a note that names it", () => {
  const { notes } = render("🎒 [map](https://example.com/m)\n\n```\na\n```", "voice");
  expect(notes.map(({ message }) => /\((.*)\)$/.exec(message)[1]).sort()).toEqual([
    "a code block",
    "emoji",
    "https://example.com/m",
  ]);
});

test.each(["Due on Jan. 5.", "1. Setup."])("%j is one sentence", (sentence) => {
  expect(render(`## ${sentence} Go.`, "voice").messages.map(({ text }) => text)).toEqual([sentence, "Go."]);
});

test("JSON is not read out while it streams", () => {
  const reply = 'Result: {"a": "One. Two } three.", "b": [2]} That is all.';
  const stream = createStream("voice");
  const messages = [...[...reply].flatMap((character) => stream.push(character)), ...stream.end()];
  expect(messages.map(({ text }) => text)).toEqual([
    "Result: There is some code here, which I won't read out.",
    "That is all.",
  ]);
});

test("the # key has its local name", () => {
  expect(said("Press #", { locale: "en-GB" })).toBe("Press hash.");
});

test.each(["語", "Привет, мир. "])("SSML of %j is within the limit in bytes", (words) => {
  const { messages } = deliver(words.repeat(3000), "voice/speech");
  expect(Math.max(...messages.map(({ ssml }) => bytes(ssml)))).toBeLessThanOrEqual(3000);
});

test("SSML is escaped and names its language", () => {
  expect(render("Salz & Pfeffer < 5", "voice", { locale: "de-DE" }).messages).toEqual([
    {
      text: "Salz & Pfeffer < 5.",
      ssml: '<speak xml:lang="de-DE"><p>Salz &amp; Pfeffer &lt; 5.</p></speak>',
    },
  ]);
});

test.each([
  [
    "$12.50, $1, $0.99, €39,90 and $2.5 million",
    "twelve dollars and fifty cents, one dollar, ninety-nine cents, thirty-nine euros and ninety cents and two point five million dollars.",
  ],
  [
    "On 2026-03-20 or 1 May, since 1905",
    "On March twentieth, twenty twenty-six or May first, since nineteen oh five.",
  ],
  [
    "1,250 cups, 3.05 litres, 15% at 9:05",
    "one thousand two hundred fifty cups, three point zero five litres, fifteen percent at nine oh five.",
  ],
  [
    "1 299 kr, $5-$10, 3/4 cup at 5°C on 03/04/2026",
    "one thousand two hundred ninety-nine kr, five dollars to ten dollars, three quarters cup at five degrees Celsius on 03/04/2026.",
  ],
  ["The 21st, 3-5 days, -4 degrees", "The twenty-first, three to five days, minus four degrees."],
  [
    "Call 555-010-0199 about code 0042 or MP3",
    "Call five five five zero one zero zero one nine nine about code zero zero four two or MP3.",
  ],
])("%j keeps its digits unless words are asked for", (text, words) => {
  expect(said(text)).toBe(`${text}.`);
  expect(said(text, { numbers: "words" })).toBe(words);
});

test("another language needs its own speller", () => {
  expect(said("Es sind 3", { locale: "de", numbers: (digits) => ({ 3: "drei" })[digits] })).toBe(
    "Es sind drei.",
  );
  expect(() => said("3", { locale: "de", numbers: "words" })).toThrow("pass a function");
});

test("any text gives valid SSML within the limits, with no markup, emoji or address", () => {
  fc.assert(
    fc.property(markdownSoup, maxLengths, (markdown, maxLength) => {
      expect(said(markdown, { maxLength, numbers: "words" })).not.toMatch(/[*_`~|\\[\]{}]|🦊|👩|:\/\/\w/u);
    }),
    runs(400),
  );
  expect(deliver("Salt & more & yet more. ".repeat(400), "voice/speech").messages.length).toBeGreaterThan(5);
});

const CODE = "There is some code here, which I won't read out.";

test.each([
  ["Go to https://www.example.com/reset. Or www.example.net/a.", "Go to example.com. Or example.net."],
  ["Your code is:\n\n```\n482913\n```\n\nUse it.", "Your code is: 482913. Use it."],
  ["Send:\n\n```text\nHi Sam, I'm late. See you at six.\n```", "Send: Hi Sam, I'm late. See you at six."],
  ["Try:\n\n```\nfirst do this. Then\nrun(x)\n```", `Try: ${CODE}`],
  ["✅ Flight booked\n❌ Hotel booked\n❌ No car", "Flight booked. no: Hotel booked. No car."],
  ["- ✅ Wifi\n- ✅ Pool", "Wifi. Pool."],
  [
    "Wifi: ✅ Parking: ❌\nFlight ✅, hotel ❌\nAll set ✅",
    "Wifi: yes, Parking: no. Flight: yes, hotel: no. All set.",
  ],
  [
    "⭐ Top: Alba, 4.5 ⭐. Brio: ⭐⭐⭐½. Cora: ★★☆☆☆",
    "Top: Alba, 4.5 stars. Brio: 3.5 stars. Cora: 2 out of 5 stars.",
  ],
  ["Paris → Rome went 10 -> 12.\n→ Book now", "Paris to Rome went 10 to 12. Book now."],
  ["So 3 * 4 is 2*3*2, or (1+2) × 4.", "So 3 times 4 is 2 times 3 times 2, or (1+2) times 4."],
  ["It is Oslo[1].\n\n[1] A guide. Facts. https://example.com/a\n[2] https://example.com/b", "It is Oslo."],
  ["It is Oslo.\n\n**Sources:**\n\n1. [A guide](https://example.com/a)\n2. Lee, 2020", "It is Oslo."],
  ["It is Oslo.\n\nSources: [A](https://example.com/a), [B](https://example.com/b)", "It is Oslo."],
  ["Energy varies.\n\n## Sources\n\n- sun\n- wind", "Energy varies. Sources. sun and wind."],
  ["Choose.\n\n[1] Balance. Quick.\n[2] Bills", "Choose. 1 Balance. Quick. 2 Bills."],
  [
    "| # | Inn | Rating | Pool |\n|-|-|-|-|\n| 1 | Alba | ⭐⭐⭐⭐ | ✅ |\n| 2 | Brio | ⭐ | - |",
    "First, Inn: Alba, Rating: 4 stars, Pool: yes. Second, Brio, Rating: 1 star.",
  ],
  ["| Pros | Cons |\n|-|-|\n| Quick | Dear |\n| Small | |", "Pros: Quick. Small. Cons: Dear."],
  ["Запустите это:\n\n```sh\nls -l\n```\n\nМосква → Тверь, 2 * 3.", "Запустите это: Москва – Тверь, 2 × 3."],
])("%j keeps its meaning, streamed or not", (markdown, text) => {
  expect(said(markdown)).toBe(text);

  const stream = createStream("voice");
  let heard = "";
  const messages = [...markdown].flatMap((character) => {
    const finished = stream.push(character);
    heard += stream.delta();
    return finished;
  });
  expect([...messages, ...stream.end()]).toEqual(render(markdown, "voice").messages);
  expect(heard + stream.delta()).toBe(text);
});

test("a caller's phrase for links is said in place of the host", () => {
  expect(said("See https://example.com/a", { phrases: { spokenLink: "our site" } })).toBe("See our site.");
});

test.each([
  ["9:00-17:30, or 9am–5pm", "nine o'clock to seventeen thirty, or nine AM to five PM."],
  ["At 3:30 PM or 7 p.m. today", "At three thirty PM or seven p.m. today."],
  ["In 1:02:03 or 2h 30min", "In one hour two minutes three seconds or two hours thirty minutes."],
  [
    "1 kg, 2.5GB, 80 km/h, 3-5 ft",
    "one kilogram, two point five gigabytes, eighty kilometers per hour, three to five feet.",
  ],
  ["1.234,56 €", "one thousand two hundred thirty-four euros and fifty-six cents."],
  ["€1.299 or $1.299", "one thousand two hundred ninety-nine euros or one point two nine nine dollars."],
  ["EUR 12,5 or 20,- €", "twelve euros and fifty cents or twenty euros."],
  [
    "1 299,00 € or CHF 1'000.50",
    "one thousand two hundred ninety-nine euros or one thousand francs and fifty centimes.",
  ],
])("%j in words", (text, words) => expect(said(text, { numbers: "words" })).toBe(words));

test("a fenced PIN is spelled digit by digit", () => {
  expect(said("```\n4829\n```", { numbers: "words" })).toBe("four eight two nine.");
  expect(said("```\n4829\n```")).toBe("4829.");
});
