import fc from "fast-check";
import * as patois from "../../src/index.ts";

/** Seeded, so a failure repeats. For a long search, raise PATOIS_FUZZ (a multiplier) and vary PATOIS_SEED. */
export const runs = (count) => ({
  seed: Number(process.env.PATOIS_SEED ?? 2026),
  numRuns: count * Number(process.env.PATOIS_FUZZ ?? 1),
});

const joined = (atoms, maxLength) =>
  fc
    .array(fc.constantFrom(...atoms), { minLength: 1, maxLength, size: "max" })
    .map((parts) => parts.join(""));

const WORDS = [
  "a",
  "tea",
  "kettle ",
  " boils",
  "Привет",
  "漢字",
  "：",
  "42",
  " ",
  " ",
  ". ",
  ", ",
  "🦊",
  "👩‍👩‍👧",
  "é",
];
const SYMBOLS = [
  ..."*_~`\\<>&[]()#|!$=-+.:\"'{}",
  "**",
  "__",
  "~~",
  "```",
  "&amp;",
  "<b>",
  "<!channel>",
  "@everyone",
  "<users/all>",
  "1. ",
  "> ",
  "- ",
  "# ",
];

/** Literal text full of what some platform takes for markup. */
export const hostileText = joined([...WORDS, ...SYMBOLS], 8);
export const words = joined(WORDS, 12);

const url = fc.constantFrom(
  "https://example.com/a_b",
  "https://example.org/x_(y)?p=1&q=2",
  "https://example.net/~z/*",
);

export function inlines(text) {
  const leaf = fc.oneof(
    { weight: 4, arbitrary: text.map(patois.text) },
    { weight: 1, arbitrary: text.map(patois.inlineCode) },
  );
  const wrap = fc.constantFrom(
    patois.strong,
    patois.emphasis,
    patois.strikethrough,
    patois.mark,
    patois.underline,
  );
  const styled = (child) =>
    fc
      .tuple(wrap, fc.array(child, { minLength: 1, maxLength: 3 }))
      .map(([style, children]) => style(children));
  return fc.array(fc.oneof(leaf, styled(leaf), styled(fc.oneof(leaf, styled(leaf)))), {
    minLength: 1,
    maxLength: 5,
  });
}

export function documents(text) {
  const link = fc
    .tuple(url, inlines(words))
    .map(([address, label]) => patois.link(address, ["see ", ...label]));
  const content = fc
    .array(
      fc.oneof(
        inlines(text),
        inlines(text),
        link,
        url.map((address) => [" ", patois.link(address), " "]),
        fc.constant(patois.lineBreak()),
      ),
      { minLength: 1, maxLength: 4 },
    )
    .map((parts) => parts.flat());
  const { block } = fc.letrec((tie) => {
    const blocks = fc.array(tie("block"), { minLength: 1, maxLength: 3 });
    return {
      block: fc.oneof(
        { maxDepth: 3 },
        content.map(patois.paragraph),
        fc
          .tuple(fc.integer({ min: 1, max: 6 }), content)
          .map(([depth, children]) => patois.heading(depth, children)),
        fc
          .tuple(fc.array(text, { minLength: 1, maxLength: 6 }), fc.constantFrom("js", undefined))
          .map(([lines, lang]) => patois.codeBlock(lines.join("\n"), lang)),
        fc.constant(patois.thematicBreak()),
        blocks.map(patois.blockquote),
        fc
          .tuple(fc.array(blocks, { minLength: 1, maxLength: 3 }), fc.boolean(), fc.nat(12), fc.boolean())
          .map(([items, ordered, start, spread]) =>
            patois.list(
              items.map((item) => patois.listItem(item)),
              { ordered, start, spread },
            ),
          ),
      ),
    };
  });
  return fc.array(block, { minLength: 1, maxLength: 5 }).map(patois.root);
}

export const tables = fc
  .integer({ min: 1, max: 4 })
  .chain((columns) =>
    fc.array(fc.array(inlines(hostileText), { minLength: columns, maxLength: columns }), {
      minLength: 1,
      maxLength: 5,
    }),
  )
  .map((rows) => patois.table(rows));

/** Fragments of Markdown in any order: mostly broken, as cut-off and confused answers are. */
export const markdownSoup = joined(
  [
    ...WORDS,
    ...SYMBOLS,
    "\n",
    "\n",
    "\n\n",
    "\n\n",
    "\n  ",
    "\n    ",
    "\n- ",
    "\n2. ",
    "\n> ",
    "\n## ",
    "\n```\n",
    "\n```js\n",
    "\n---\n",
    "\n| a | b |\n|---|---|\n",
    "[x](https://example.com/p)",
    "https://example.com/q_r",
    "![alt](https://example.com/i.png)",
    "$x^2$",
    "\\(",
    "\\)",
    "$$",
    "\\frac{",
    "<br>",
    "</b>",
    "<ul><li>",
    "</ul>",
    "\n<table>",
    "<tr><td>",
    "</table>",
    "[^1]",
    "\n[^1]: ",
    "==",
    "\t",
    "\r\n",
    "\uD83E",
    "\0",
    "- [x] ",
    "\ndef f(x):\n    return x\n",
  ],
  40,
);

/** Agent tags, whole and broken, among the code and the repaired blocks that decide whether they count. */
export const taggedSoup = joined(
  [
    ...[
      "kettle",
      " ",
      "\n",
      "\n",
      "\n\n",
      "\n  ",
      "\n> ",
      "\n- ",
      "\n-",
      "\n10. ",
      "\n• ",
      "\n[^1]: ",
      "\n---\n",
    ],
    ...[
      "`",
      "\n```\n",
      "\n```js\n",
      "Try: ```js\n",
      "\nx = f(1);\n",
      " <pre>",
      "</pre>",
      "<code>",
      "</code>",
    ],
    "<tool><func>f</func><result>",
    "</result></tool>",
    "<payment><intent-id>p</intent-id></payment>",
    "<miniapp><id>m</id><url>https://example.com/m</url></miniapp>",
    "<subagent><id>a</id><name>A</name></subagent>",
    '<subagent-result id="a">',
    "</subagent-result>",
  ],
  16,
);

export const maxLengths = fc.oneof(
  fc.constant(undefined),
  fc.integer({ min: 16, max: 60 }),
  fc.integer({ min: 60, max: 400 }),
);
