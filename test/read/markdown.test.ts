import { describe, expect, test } from "vitest";
import { parseMarkdown, render } from "../../src/index.ts";
import { outline } from "../support/outline.ts";

const reads = (cases) =>
  test.each(cases)("%j", (markdown, wanted) => expect(outline(parseMarkdown(markdown))).toBe(wanted));
const staysText = (cases) =>
  test.each(cases)("%j stays text", (markdown) =>
    expect(outline(parseMarkdown(markdown))).toBe(`p(${JSON.stringify(markdown)})`),
  );
const codesOf = (markdown) => render(markdown, "telegram").notes.map(({ code }) => code);

describe("lines", () => {
  reads([
    ["one\ntwo", String.raw`p("one\ntwo")`],
    ["one  \ntwo\\\nthree", 'p("one" break() "two" break() "three")'],
    ["\uFEFFone\r\ntwo\rthree", String.raw`p("one\ntwo\nthree")`],
    ["###标题\n#tag", 'heading(3 "标题") p("#tag")'],
    ["> [!WARNING] Hot", 'blockquote(p(strong("WARNING") " Hot"))'],
    ["Title\n---", 'heading(2 "Title")'],
    ["That is all.\n---\nNext", 'p("That is all.") thematicBreak() p("Next")'],
    ["a\n\n────────\n\nb", 'p("a") thematicBreak() p("b")'],
    ["a\x1B[31mb\0c\uD83E", 'p("abc")'],
  ]);
});

describe("styles", () => {
  reads([
    ["**注意：**请关门", 'p(strong("注意：") "请关门")'],
    ["这是**“重点”**内容", 'p("这是" strong("“重点”") "内容")'],
    ["**Note:**read this", 'p(strong("Note:") "read this")'],
    ["**Note: **read this", 'p(strong("Note: ") "read this")'],
    ["a ==big **deal**== here", 'p("a " mark("big " strong("deal")) " here")'],
    ["__bold__ and _soft_", 'p(strong("bold") " and " emphasis("soft"))'],
    ["**4*-2 and (3)*(5) = 7**", 'p(strong("4*-2 and (3)*(5) = 7"))'],
  ]);
  staysText([
    "call __init__ or obj.__custom__",
    "2*3*4 and a*b*c",
    "x**2 + y**2",
    "3~5 days or 10~12 weeks",
    "COUNT(*) and SUM(*)",
    "src/**/*.ts and lib/**/*.js",
    "a==b && c==d, x == y == z",
    "handlers[i](event)",
    String.raw`C:\Users\_temp\.config\[old] and \\server\share\*.txt`,
    "Name: __________",
  ]);
});

describe("code", () => {
  reads([
    ["```py\nf(1)```\nAfter", 'code("py" "f(1)") p("After")'],
    ["Try this: ```js\nlet a\n```\nEnd", 'p("Try this:") code("js" "let a") p("End")'],
    ["```js\nlet a", 'code("js" "let a")'],
    ["```js\nlet a```", 'code("js" "let a")'],
    ["```md\n# T\n```sh\nls\n```\nend\n```\nAfter", 'code("md" "# T\\n```sh\\nls\\n```\\nend") p("After")'],
    ["> Try: ```js\nlet a", 'blockquote(p("Try: ```js\\nlet a"))'],
    ["````\n```\n````", 'code("```")'],
    ["1. Run:\n   ```\nls -l\n   ```\n2. Done", 'ol1(li(p("Run:") code("ls -l")) li(p("Done")))'],
    ["1. Run:\n   ```\n   ls\n2. Done", 'ol1(li(p("Run:") code("ls")) li(p("Done")))'],
  ]);

  test.each([
    "def area(r):\n    # squared\n    return r ** 2 * 3\n\n\nprint(area(__x__))",
    '#include <stdio.h>\n\nint main()\n{\n    /* greet */\n    puts("a\\n");\n}',
    "const a = [1];\nconst b = a.map((x) => x * 2);",
    '{\n  "name": "a_b_"\n}',
    "FROM node:20\n# deps\nRUN npm ci",
    "#!/bin/bash\n# deps\napt-get update",
    "SELECT *\nFROM orders\nWHERE total > 5;",
    "server:\n  port: 80\n  hosts:\n    - a",
    '<div class="card">\n  <p>Hi</p>\n</div>',
    "┌───┐\n│ a │\n└───┘",
  ])("unfenced %j keeps its lines", (code) => {
    for (const [before, after] of [
      ["Try this:\n", "\n\nThat is **all**."],
      ["Try this:\n\n-----\n", "\n-----\nThat is **all**."],
    ]) {
      if (code.startsWith("<") && before.includes("-")) continue;
      const [lead, block, end] = parseMarkdown(before + code + after).children;
      expect([outline(lead), block.type, block.value, outline(end)]).toEqual([
        'p("Try this:")',
        "code",
        code,
        'p("That is " strong("all") ".")',
      ]);
    }
  });

  test.each(["<b>Name:</b> Ada\n", "<https://example.com/a>\n", "<ada@example.com>\n"])(
    "lines of %j are not code",
    (line) => expect(parseMarkdown(line.repeat(5)).children).toMatchObject([{ type: "paragraph" }]),
  );

  staysText([
    "import duties rose last year\nand exports fell",
    "x = 5\ny = 6",
    "for example:\nplums and pears",
    "Select the file;\nthen press Save;",
  ]);
});

describe("lists", () => {
  test.each(["10. one\n  two", "[^1]: one\n  two", "> 100) one\n>   two"])(
    "%j keeps its marker out of its text",
    (markdown) => expect(outline(parseMarkdown(markdown))).toContain('p("one\\ntwo")'),
  );

  reads([
    ["1. a\n  - b\n2. c", 'ol1(li(p("a") ul(li(p("b")))) li(p("c")))'],
    ["1. a\n - b\n2. c", 'ol1(li(p("a") ul(li(p("b")))) li(p("c")))'],
    ["- a\n        - b", 'ul(li(p("a") ul(li(p("b")))))'],
    ["1. a\n- b\n2. c", 'ol1(li(p("a") ul(li(p("b")))) li(2 p("c")))'],
    ["Steps:\n\n    1. a\n    2. b", 'p("Steps:") ol1(li(p("a")) li(p("b")))'],
    ["Then:\n3. c\n4. d", 'p("Then:") ol3(li(p("c")) li(p("d")))'],
    ["1. a\n5. b\n6. c", 'ol1(li(p("a")) li(5 p("b")) li(p("c")))'],
    ["1. a\n1. b", 'ol1(li(p("a")) li(p("b")))'],
    ["• a\n• b", 'ul(li(p("a")) li(p("b")))'],
    ["- [x] a\n- [ ] b", 'ul(li(true p("a")) li(false p("b")))'],
  ]);
  staysText(["42.", "It ended in\n1945. Then came peace."]);
});

describe("tables", () => {
  reads([
    ["|a|b|\n|—|—|\n|$P(x|y)$|z|", 'table(tr(td("a") td("b")) tr(td(inlineMath("P(x|y)")) td("z")))'],
    ["|a|b|\n|-|-|\n|`x|y`|z|", 'table(tr(td("a") td("b")) tr(td(inlineCode("x|y")) td("z")))'],
    ["|a|b|\n|-|-|\n|x\\|y|z|extra|", 'table(tr(td("a") td("b")) tr(td("x|y") td("z") td("extra")))'],
    ["|a|b|\n|-|\n|x|y|\nAfter", 'table(tr(td("a") td("b")) tr(td("x") td("y"))) p("After")'],
    ["|a|\n|-|\n|<ul><li>x</li><li>y</li></ul>|", 'table(tr(td("a")) tr(td("• x" break() "• y" break())))'],
  ]);
});

describe("HTML", () => {
  reads([
    [
      "a<br>b <b>c</b> <code>d</code> H<sub>2</sub>O",
      'p("a" break() "b " strong("c") " " inlineCode("d") " H₂O")',
    ],
    ['<a href="https://example.com/?a=1&amp;b=2">x</a>', 'p(link("https://example.com/?a=1&b=2" "x"))'],
    [
      '<ol start="3">\n  <li>**a**<ul><li>b</ul>\n  <li>c\n</ol>',
      'ol3(li(p(strong("a")) ul(li(p("b")))) li(p("c")))',
    ],
    [
      "<table>\n<tr><th>a<th>b\n<tr><td>1</td><td><i>2</i></td></tr>\n</table>",
      'table(tr(td("a") td("b")) tr(td("1") td(emphasis("2"))))',
    ],
    ["<details>\n<summary>More</summary>\n\n- a\n</details>", 'p(strong("More")) ul(li(p("a")))'],
    ['<pre><code class="language-c">a &lt; b</code></pre>', 'code("c" "a < b")'],
    ['<table><tr><td rowspan="2">x<td>y<tr><td>z</table>', 'table(tr(td("x") td("y")) tr(td("x") td("z")))'],
    ["<p>A</p><pre>a\n  b</pre>", 'p("A") code("a\\n  b")'],
    ["a <!-- note --> b", 'p("a  b")'],
  ]);
  staysText([
    "List<T> and Map<K, V>",
    "Dear <name>,",
    "<div> is a block element",
    "Wrap it in <b> tags",
    "<script>alert(1)</script>",
  ]);
});

describe("links", () => {
  reads([
    ["<https://example.com/a|the page>", 'p(link("https://example.com/a" "the page"))'],
    [
      "(see https://example.com/_a_(b)).",
      'p("(see " link("https://example.com/_a_(b)" "https://example.com/_a_(b)") ").")',
    ],
    [
      "访问https://example.com获取，**谢谢**",
      'p("访问" link("https://example.com" "https://example.com") "获取，" strong("谢谢"))',
    ],
    [
      "www.example.com, a@example.com",
      'p(link("http://www.example.com" "www.example.com") ", " link("mailto:a@example.com" "a@example.com"))',
    ],
    ["[a][x]\n\n[x]: https://example.com", 'p(link("https://example.com" "a"))'],
    [
      "a[1][2]\n\n[1]: https://a.co\n[2]: https://b.co",
      'p("a" link("https://a.co" "[1]") link("https://b.co" "[2]"))',
    ],
    ["[a](https://a.co/my file.pdf)", 'p(link("https://a.co/my file.pdf" "a"))'],
    ["[Src]: https://example.com", 'p("[Src]: " link("https://example.com" "https://example.com"))'],
    [
      "a[^1] b[^n]\n\n[^n]: Note",
      'p("a" footnoteReference("1") " b" footnoteReference("n")) footnoteDefinition("n" p("Note"))',
    ],
  ]);
  staysText(["the pattern [^a-z] matches", "git@example.com:shop/app.git"]);
});

describe("reasoning", () => {
  reads([
    ["\n<think>hm</think>\n<THINKING>more</THINKING>\n\nHi", 'p("Hi")'],
    ["hm\n</think>\n\nHi", 'p("Hi")'],
    ["<think>hm</think>\n<answer>Hi</answer>", 'p("Hi")'],
    ["<think>hm, never closed\n<final>Hi</final>", 'p("Hi")'],
    ["<think>hm</think><final>\nHi\n</final>\n", 'p("Hi")'],
  ]);
  staysText(["Use <think>this</think> tag", "<think>never closed"]);

  test("each outcome has its note", () => {
    expect(codesOf("<think>hm</think>")).toEqual(["reasoning-removed", "empty-input"]);
    expect(codesOf("<think>hm")).toEqual(["reasoning-unclosed"]);
  });
});

describe("maths", () => {
  staysText([
    "$5 to $10",
    "$5-$10 or 5$ and 10$",
    "$HOME and $PATH",
    "$HOME/$USER",
    "US$5, CA$7",
    "echo $$ and $$",
    "$a and $b",
    "Rated $$ or $$$, $$ cheap",
    "$1,000,$2,000",
  ]);

  test.each([
    [String.raw`$x^2 + y_i \le \alpha$`, "x² + yᵢ ≤ α"],
    [String.raw`\( \frac{a+b}{2} \ge \sqrt{ab} \)`, "(a+b)/2 ≥ √(ab)"],
    [String.raw`\[ \frac{1}{2} m v^2 \]`, "(1/2) m v²"],
    [String.raw`$2\frac{1}{2}$ cups`, "2 1/2 cups"],
    [String.raw`$\Delta x = 90^\circ$`, "Δx = 90°"],
    [String.raw`$e^{i\pi}, \sqrt[3]{8}, x \in \mathbb{R}$`, "e^(iπ), ∛8, x ∈ ℝ"],
    [String.raw`$\left( \text{cost per unit} \right) \approx 5\%$`, "(cost per unit) ≈ 5%"],
    [String.raw`$\begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}$`, "(1, 2; 3, 4)"],
    ["$$\n\\begin{aligned}\na &= b\n- c \\\\\nd &= e\n\\end{aligned}\n$$", "a = b - c\nd = e"],
    [String.raw`$\sin x + \unknown{y}$`, "sin x + unknown(y)"],
    ["It costs $5 and $x^2$ more", "It costs $5 and x² more"],
    [String.raw`$a/\frac{b}{c}, 6 \div \frac{2}{3}, \frac{3}{4}^2$`, "a/(b/c), 6 ÷ (2/3), (3/4)²"],
    [String.raw`$\sqrt{3}2, \underbrace{a+b}_{n}$`, "(√3)2, (a+b)ₙ"],
    [String.raw`$x = {a+b \over 2} c$`, "x = ((a+b)/2) c"],
    [String.raw`It is \boxed{42}.`, "It is 42."],
    ["$see,https://example.com/a_b$", "$see,https://example.com/a_b$"],
    [String.raw`See \[1\]`, "See [1]"],
  ])("%s", (markdown, text) => expect(render(markdown, "text").messages).toEqual([{ text }]));
});

test.each([
  ["headings", "# a"],
  ["lists", "- a"],
  ["blockquotes", "> a"],
  ["codeBlocks", "~~~\na"],
  ["unfencedCode", "def f(x):\n  return x"],
  ["tables", "|a|\n|-|"],
  ["rules", "***"],
  ["styles", "**a** ~~b~~ ==c=="],
  ["inlineCode", "`a`"],
  ["links", "[a](b)"],
  ["math", "$x^2$"],
  ["html", "<b>a</b>"],
  ["footnotes", "a[^1]"],
  ["reasoning", "<think>a</think>"],
])("with %s off, %j stays as typed", (name, markdown) => {
  expect(outline(parseMarkdown(markdown))).not.toBe(`p(${JSON.stringify(markdown)})`);
  expect(outline(parseMarkdown(markdown, { syntax: { [name]: false } }))).toBe(
    `p(${JSON.stringify(markdown)})`,
  );
});
