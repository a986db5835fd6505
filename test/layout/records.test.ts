import { expect, test } from "vitest";
import { createStream, render } from "../../src/index.ts";

/** Rows are separated by semicolons, and the first is the header. */
function table(rows) {
  const [header, ...body] = rows.split("; ").map((row) => `| ${row} |`);
  return [header, header.replace(/[^|]+/g, "---"), ...body].join("\n");
}

const cases = [
  [
    "two columns are keys and values",
    "Term|Meaning; APR|Yearly cost; LTV|Loan share",
    "_Term / Meaning_\n*APR*: Yearly cost\n*LTV*: Loan share",
  ],
  ["a question needs no colon", "Q|A; Free?|Yes; Fast?|No", "_Q / A_\n*Free?* Yes\n*Fast?* No"],
  [
    "an index is the item's number",
    "#|City|Land|Size; 1|Oslo|NO|Small; 2|Rome|IT|Large",
    "_City:_\n1. *Oslo* – Land: NO, Size: Small\n2. *Rome* – Land: IT, Size: Large",
  ],
  [
    "a named index keeps its name once",
    "Rank|Player|Goals; 4|Marta|17; 5|Klose|16",
    "_Rank / Player / Goals_\n4. *Marta*: 17\n5. *Klose*: 16",
  ],
  [
    "other numbers are data",
    "Day|Am|Pm; 1|Walk|Swim; 2|Train|Eat",
    "*Day 1* – Am: Walk, Pm: Swim\n*Day 2* – Am: Train, Pm: Eat",
  ],
  [
    "the title tells rows apart",
    "Kind|Item|Price; Fruit|Fig|$1; Fruit|Pear|$2,000",
    "_Item:_\n*Fig* – Kind: Fruit; Price: $1\n*Pear* – Kind: Fruit; Price: $2,000",
  ],
  [
    "a figure is never made the title",
    "Area|Half|Sales; N|H1|5; N|H2|6; S|H1|7",
    "_Area:_\n*N* – Half: H1, Sales: 5\n*N* – Half: H2, Sales: 6\n*S* – Half: H1, Sales: 7",
  ],
  [
    "one long row gives every cell a line",
    ` |Python|Go; Types|${"very ".repeat(10)}loose|Static; Speed|Low|High`,
    `*Types*\nPython: ${"very ".repeat(10)}loose\nGo: Static\n\n*Speed*\nPython: Low\nGo: High`,
  ],
  [
    "pros and cons are not pairs",
    "Pros|Cons; Quick|Dear; Small| ",
    "*Pros*\n- Quick\n- Small\n\n*Cons*\n- Dear",
  ],
  ["a lone row keeps its labels", "Name|Plan|Seats; Ada|Gold|5", "Name: *Ada* – Plan: Gold, Seats: 5"],
];

test.each(cases)("%s", (_, rows, body) => {
  const options = { tables: "records" } as const;
  const { messages } = render(table(rows), "whatsapp", options);
  expect(messages).toEqual([{ type: "text", text: { body } }]);

  const stream = createStream("whatsapp", options);
  expect([...[...table(rows)].flatMap((character) => stream.push(character)), ...stream.end()]).toEqual(
    messages,
  );
});

test("records add nothing outside GSM-7 to an SMS", () => {
  const { messages, notes } = render(table("#|City|Land|Size; 1|Oslo|NO|S; 2|Rome|IT|L"), "sms");
  expect(messages[0]).toMatchObject({
    body: "City:\n1. Oslo - Land: NO, Size: S\n2. Rome - Land: IT, Size: L",
    encoding: "GSM-7",
  });
  expect(notes.map(({ code }) => code)).toEqual(["table-as-records"]);
});
