const fill =
  (unit, before = "", after = "") =>
  (size) =>
    before + unit.repeat(Math.ceil(size / unit.length)) + after;
const mirror = (open, middle, close) => (size) => {
  const count = Math.ceil(size / (open.length + close.length));
  return open.repeat(count) + middle + close.repeat(count);
};

/** Inputs that make careless parsers and splitters quadratic, each a function of its size. */
export const pathological = {
  asterisks: fill("*", "a "),
  "unpaired emphasis": fill("*a "),
  "paired emphasis": fill("*a* "),
  "nested emphasis": mirror("*a **b ", "c", " b** a*"),
  underscores: fill("_a "),
  "escaped markers": fill("\\*a\\* "),
  tildes: fill("~~a "),
  highlights: fill("==a "),
  brackets: fill("["),
  "nested brackets": mirror("[", "a", "]"),
  "unclosed links": fill("[a]("),
  "unclosed titles": fill('[a](b "'),
  images: fill("!["),
  links: fill("[a](https://example.com/b) "),
  "one address": fill("a(", "https://example.com/"),
  addresses: fill("http://a"),
  dollars: fill("$"),
  "dollar pairs": fill("$a "),
  "maths openers": fill("\\("),
  "display maths": fill("$$\n"),
  "nested maths": (size) => `$$\n${mirror("\\frac{", "x", "}{y}")(size)}\n$$`,
  "angle brackets": fill("<"),
  "open tags": fill("<b>"),
  "nested tags": mirror("<b>", "a", "</b>"),
  "nested blocks of HTML": mirror("<div>\n", "a", "\n</div>"),
  comments: fill("<!--"),
  backticks: fill("`", "a "),
  "backtick runs": (size) =>
    Array.from({ length: Math.sqrt(2 * size) }, (_, index) => "`".repeat(index + 1)).join("a"),
  "code spans": fill("`a` "),
  fences: fill("```a\n"),
  quotes: fill(">", "", " a"),
  "lazy quotes": fill("> a\nb\n"),
  bullets: fill("- ", "", "a"),
  items: fill("- a\n"),
  staircase: (size) =>
    Array.from({ length: Math.sqrt(size) }, (_, index) => `${"  ".repeat(index)}- a`).join("\n"),
  "numbers and bullets": (size) =>
    Array.from({ length: size / 12 }, (_, index) => `${index + 1}. a\n- b`).join("\n"),
  paragraphs: fill("a\n\n"),
  headings: fill("# a\n"),
  lines: fill("a = 1\n"),
  rules: fill("---\n"),
  definitions: fill("[a]: b\n"),
  "table rows": fill("|a|b|\n", "|x|y|\n|-|-|\n"),
  "table columns": (size) => `${"|x".repeat(size / 8)}\n${"|-".repeat(size / 8)}\n${"|a\n".repeat(size / 6)}`,
  "one word": fill("a"),
  spaces: fill(" ", "a", "b"),
  "spaces in code": fill(" ", "```\na", "b\n```"),
  "blank lines in code": fill("\n", "```\na", "b\n```"),
  "tabs in code": fill("\ta", "```\n"),
  "at signs": fill("@abc "),
  emoji: fill("👩‍👩‍👧"),
  "combining marks": fill("\u0301", "a"),
  products: fill("- **a**\n  Price: $1\n\nb\n\n"),
  prices: fill("1 ", "- **a** $"),
  reasoning: fill("<think>"),
  "reasoning blocks": fill("<think>a</think>"),
};
