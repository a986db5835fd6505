import fc from "fast-check";
import { expect, test } from "vitest";
import { templates as slack } from "../../src/channels/slack/templates.ts";
import { inHtml, inMarkdown, inUrl } from "../../src/templates/language/encodings.ts";
import { FilledText } from "../../src/templates/language/filled-text.ts";

const inMrkdwn = slack.json.encoderFor("text", {}, { inUrl, inMarkdown, renderText: (text) => [{ text }] });
const MARKUP = [
  "<a",
  "<",
  ">",
  " href",
  "\nbackground",
  "=",
  '"',
  "'",
  "](",
  "(",
  ")",
  "|",
  " ",
  "/",
  "?",
  "#",
  ".",
];
const piece = fc.constantFrom(
  ...MARKUP,
  ...["https://", "mailto:", "reply:", '<a href="', "<a src=", "<https://", "<@", "x"],
  ...["y", " ", "\n"].map((character) => character.repeat(1100)),
);
const value = fc.constantFrom(
  "a b'=",
  "/p q",
  "https://example.com/(a)",
  "javascript:1",
  "..",
  "z".repeat(1100),
);

function refuse(reason) {
  throw new Error(reason);
}

function outcomeOf(fill) {
  try {
    return fill();
  } catch (error) {
    return error.message;
  }
}

test.each(Object.entries({ inHtml, inMarkdown, inUrl, inMrkdwn }))(
  "%s escapes a value after shortened text as it would after all of it",
  (_, encode) => {
    const slots = fc.array(fc.tuple(fc.array(piece, { maxLength: 6 }), value), { maxLength: 5 });
    const property = fc.property(slots, (given) => {
      const whole = outcomeOf(() =>
        given.reduce((text, [pieces, slot]) => {
          const before = text + pieces.join("");
          return before + encode(slot, before, refuse);
        }, ""),
      );
      const shortened = outcomeOf(() => {
        const filled = new FilledText(encode);
        for (const [pieces, slot] of given) {
          filled.addLiteral(pieces.join(""));
          filled.addValue(slot, refuse);
        }
        return filled.text;
      });
      expect(shortened).toBe(whole);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  },
);

test("an encoder is given little text, however much there is", () => {
  let longest = 0;
  const filled = new FilledText((text, before) => {
    longest = Math.max(longest, before.length);
    return text;
  });
  for (let count = 0; count < 200; count++) {
    filled.addLiteral('<p title="');
    filled.addValue("a b".repeat(1000), refuse);
  }
  expect(filled.text.length).toBe(602_000);
  expect(longest).toBeLessThanOrEqual(1024);
});
