import fc from "fast-check";
import { expect, test } from "vitest";
import { inlineMath, paragraph, parseMarkdown, render, root, stringifyMarkdown } from "../../src/index.ts";
import { runs } from "../support/arbitraries.ts";

const [X, Y] = [1.7, 2.3];
const operand = (latex) =>
  /^(?:\d+|[xy]|\\frac(?:\{\w+\}){2}|\\sqrt\{\w+\})$/.test(latex) ? latex : `(${latex})`;
const FORMS = [
  ([a, A], [b, B]) => [`${a}+${b}`, A + B],
  ([a, A], [b, B]) => [`\\frac{${a}}{${b}}`, A / B],
  ([a, A], [b, B]) => [`{${a} \\over ${b}}`, A / B],
  ([a, A], [b, B]) => [`${operand(a)} \\times ${operand(b)}`, A * B],
  ([a, A], [b, B]) => [`${operand(a)} \\div ${operand(b)}`, A / B],
  ([a, A]) => [`\\sqrt{${a}}`, Math.sqrt(A)],
  ([a, A]) => [`${operand(a)}^{2}`, A ** 2],
  ([a, A]) => [`x^{${a}}`, X ** A],
  ([a, A]) => [`${operand(a)}y`, A * Y],
];

/** LaTeX, with the number that it stands for. */
const { formula } = fc.letrec((tie) => ({
  formula: fc.oneof(
    { maxDepth: 3, depthSize: "xlarge" },
    fc.constantFrom(["2", 2], ["13", 13], ["x", X], ["y", Y]),
    fc.tuple(fc.constantFrom(...FORMS), tie("formula"), tie("formula")).map(([form, a, b]) => form(a, b)),
  ),
}));

/** Works a line out as a person would: powers, then factors side by side, then × ÷ /, then sums. */
function workOut(text) {
  const tokens = text
    .replace(/[⁰¹²³⁴-⁹⁺⁽⁾ˣʸ]+/g, (raised) => `^(${raised.normalize("NFKC")})`)
    .match(/\d+|\S/g);
  const take = (sign) => tokens[0] === sign && tokens.shift();
  function power() {
    if (take("√")) return Math.sqrt(power());
    const token = tokens.shift();
    const base = token === "(" ? sum() : ({ x: X, y: Y }[token] ?? Number(token));
    if (token === "(") take(")");
    return take("^") ? base ** power() : base;
  }
  function factors() {
    const first = power();
    return /^[\dxy(√]/.test(tokens[0] ?? "") ? first * factors() : first;
  }
  function sum() {
    let value = factors();
    while (/^[×÷/]$/.test(tokens[0])) value = tokens.shift() === "×" ? value * factors() : value / factors();
    return take("+") ? value + sum() : value;
  }
  return sum();
}

test("a formula as text has the value that it had as LaTeX", () => {
  const delimiters = fc.constantFrom(["\\( ", " \\)"], ["\\[ ", " \\]"], ["$$\n", "\n$$"]);
  fc.assert(
    fc.property(formula, delimiters, ([latex, value], [open, close]) => {
      fc.pre(value > 1e-9 && value < 1e9);
      const [{ text }] = render(open + latex + close, "text").messages;
      expect(workOut(text) / value, text).toBeCloseTo(1, 6);
    }),
    runs(500),
  );
});

test("stringifyMarkdown writes maths that reads back as maths", () => {
  const atoms = String.raw`x 2 ^2 _i abcd \alpha \frac{a}{b} \, \{ \\ + = * | < ( ) [ ]`.split(" ");
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom(...atoms), { minLength: 1 }),
      fc.constantFrom(" b", "b", "(b)", "."),
      (parts, after) => {
        const document = root([paragraph(["So ", inlineMath(parts.join("")), after])]);
        expect(parseMarkdown(stringifyMarkdown(document))).toEqual(document);
      },
    ),
    runs(300),
  );
});

test.each([
  ["$$A = \\begin{bmatrix} 1 & 2 \\\\ 3 & 4 \\end{bmatrix}^T$$", "A =\n[1, 2]\n[3, 4]ᵀ"],
  [
    "$$\\begin{pmatrix} a \\\\ b \\end{pmatrix} + \\begin{pmatrix} c \\\\ d \\end{pmatrix}$$",
    "(a)\n(b)\n+\n(c)\n(d)",
  ],
  ["$$\\left[\\begin{array}{cc} a & b \\\\ c & d \\end{array}\\right]$$", "[a, b;\nc, d]"],
  ["So $\\left(\\begin{array}{cc} a & b \\\\ c & d \\end{array}\\right)$ it is", "So (a, b; c, d) it is"],
])("the matrix in %j keeps its rows", (markdown, text) => {
  expect(render(markdown, "text").messages).toEqual([{ text }]);
});
