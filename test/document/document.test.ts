import { fromMarkdown } from "mdast-util-from-markdown";
import { describe, expect, test } from "vitest";
import * as patois from "../../src/index.ts";
import { outline } from "../support/outline.ts";

const { emphasis, link, paragraph, parseMarkdown, render, root, stringifyMarkdown, strong, text, walkAst } =
  patois;
const withoutPositions = (tree) =>
  JSON.parse(JSON.stringify(tree, (key, value) => (key === "position" ? undefined : value)));

test("builders, the parser and remark agree on mdast's shapes", () => {
  const markdown = '## Hi\n\n> **a** *b* `c` [d](https://example.com "e")\n\n```ts\nf\n```\n\n---';
  const built = root([
    patois.heading(2, "Hi"),
    patois.blockquote([
      paragraph([
        strong([text("a")]),
        " ",
        emphasis("b"),
        " ",
        patois.inlineCode("c"),
        " ",
        link("https://example.com", "d", "e"),
      ]),
    ]),
    patois.codeBlock("f", "ts"),
    patois.thematicBreak(),
  ]);
  expect(parseMarkdown(markdown)).toEqual(withoutPositions(fromMarkdown(markdown)));
  expect(parseMarkdown(markdown)).toMatchObject(built);
});

test("each guard matches its own type and no other", () => {
  const nodes = [];
  const tree = parseMarkdown("# h\n\n> **a** *b* ~~c~~ `d` [e](f) ![g](h)\n\n- i\n\n```\nj\n```\n\n|k|\n|-|");
  walkAst(tree, (node) => void nodes.push(node));
  nodes.push(patois.mention("U1"), patois.card({ title: "a" }), patois.actions([]));
  for (const [name, guard] of Object.entries(patois).filter(([key]) => /^is\w+Node$/.test(key))) {
    expect([...new Set(nodes.filter(guard).map(({ type }) => `is${type}node`.toLowerCase()))]).toEqual([
      name.toLowerCase(),
    ]);
  }
  expect([patois.getNodeChildren(strong("a")), patois.getNodeChildren(text("a"))]).toEqual([
    [text("a")],
    undefined,
  ]);
  expect([patois.getNodeValue(text("a")), patois.getNodeValue(strong("a"))]).toEqual(["a", undefined]);
});

describe("walkAst", () => {
  const tree = parseMarkdown("**a *b*** c");

  test.each([
    [
      "replaces",
      (node) => (node.type === "strong" ? patois.strikethrough(node.children) : undefined),
      'p(delete("a " emphasis("b")) " c")',
    ],
    ["removes", (node) => (node.type === "emphasis" ? null : undefined), 'p(strong("a ") " c")'],
    ["unwraps", (node) => (node.type === "strong" ? node.children : undefined), 'p("a " emphasis("b") " c")'],
    [
      "wraps",
      (node) => (node.type === "emphasis" ? patois.mark(node) : undefined),
      'p(strong("a " mark(emphasis("b"))) " c")',
    ],
  ])("%s, leaving the original alone", (_, visit, wanted) => {
    expect(outline(walkAst(tree, visit))).toBe(wanted);
    expect(tree).toEqual(parseMarkdown("**a *b*** c"));
  });
});

test.each([
  "**Hello** world",
  "# Title\n\n3. a\n   - [x] b\n7. c\n\n> _quoted_ ==marked== <u>lined</u>",
  "| a | b |\n| :-- | --: |\n| `x\\|y` | one<br>two |",
  "````md\n```\n````\n\n$$\nx^2\n$$\n\n---",
  'See [it](https://example.com/a "Title"), https://example.com and ![pic](https://example.com/p.png)[^1] $x^2$\n\n[^1]: A \\*note\\*',
  "[X](https://example.com/x)",
  "[^1] leads\n[^2]\\: and [^3]\\(aside)",
  "[\\[C++&#93; guide](https://example.com/c)",
  "\\##Title",
  "\\<42@host> and \\<1`@host`>",
  "f(<strong>) a</strong>",
  "$42\\$ each",
  "<strong>a**b**c</strong>",
  "\\( x^2+ \\) and \\( y^2 \\)(z)",
  "- - - <https://example.net/~z/*>  \n      <br>**a**",
])("stringifyMarkdown returns %j unchanged", (markdown) => {
  expect(stringifyMarkdown(parseMarkdown(markdown))).toBe(markdown);
});

test("stringifyMarkdown escapes a marker that lies across two nodes", () => {
  expect(stringifyMarkdown(paragraph([text("a ="), text("=b="), text("=")]))).toBe("a \\==b\\==");
});

test("stringifyMarkdown keeps text that looks like code from showing its escapes", () => {
  const document = root([paragraph('{\n  "glob": "*.ts",\n  "tag": "<b>"\n}')]);
  expect(parseMarkdown(stringifyMarkdown(document))).toEqual(document);
});

test("toPlainText keeps words apart", () => {
  expect(patois.markdownToPlainText("**Hello** world")).toBe("Hello world");
  expect(patois.markdownToPlainText("# A\n\n- b\n- [c](https://example.com)\n\n|d|e|\n|-|-|")).toBe(
    "A\n\nb\nc\n\nd\te",
  );
});

test("ASCII tables line up by display width", () => {
  const [table] = parseMarkdown("| Name | Role |\n|---|---|\n| Alice | Engineer |").children;
  expect(patois.tableToAscii(table)).toBe("Name  | Role\n------|---------\nAlice | Engineer");
  expect(
    patois.tableElementToAscii(
      ["名前", "n"],
      [
        ["👩‍👩‍👧", "1"],
        ["e\u0301", "2"],
      ],
    ),
  ).toBe("名前 | n\n-----|--\n👩‍👩‍👧   | 1\ne\u0301    | 2");
});

describe("a caller's tree", () => {
  const textOf = (tree) => render(tree, "text").messages[0].text;

  test("may be remark's, with references and HTML", () => {
    expect(textOf(fromMarkdown("[a][x]<br><kbd>\n\n[x]: https://example.com"))).toBe(
      "a (https://example.com)\n<kbd>",
    );
  });

  test("keeps misplaced and unknown nodes", () => {
    const tree = root([
      text("a"),
      strong("b"),
      { type: "aside", children: [paragraph("c")] },
      patois.listItem([text("d")]),
    ]);
    expect(textOf(tree)).toBe("ab\n\nc\n\n• d");
    expect(render(tree, "telegram").notes).toMatchObject([
      { code: "unknown-node", message: expect.stringContaining("aside") },
    ]);
  });

  test("is refused by path when a field is wrong", () => {
    const tree = root([paragraph(["a", { type: "link", url: 7, children: [] }])]);
    expect(() => render(tree, "text")).toThrow(
      "root.children[0].children[1].url must be a string, but is 7.",
    );
  });

  test("is flattened when very deep, and refused when it holds itself", () => {
    let deep = paragraph("core");
    for (let level = 0; level < 50_000; level++) deep = patois.blockquote([deep]);
    expect(textOf(root([deep]))).toBe("> core");
    const loop = patois.blockquote([]);
    loop.children.push(loop);
    expect(() => render(root([loop]), "text")).toThrow(expect.objectContaining({ code: "input-too-large" }));
  });
});
