import { MAX_DEPTH } from "../../document/limits.ts";
import { lazyPattern } from "../../document/patterns.ts";
import { BLACKBOARD, toScript } from "./alphabets.ts";
import * as known from "./symbols.ts";

const TOKEN = /\\(?:[A-Za-z]+\*?|[\s\S])|\s+|[\s\S]/gu;
const ATOM = lazyPattern(
  String.raw`^(?:[√∛∜]?(?:\d+(?:[.,]\d+)?|[∂dΔ]?\p{L}|\p{L}{3,})[\p{Lm}\p{No}\p{M}!′]*|\p{L}*\([^()]*\)[\p{Lm}\p{No}!]*)$`,
  "u",
);

const ROOT_SIGNS = new Map([
  ["3", "∛"],
  ["4", "∜"],
]);

const OPENING_BRACKETS = new Set("([|");
const ATTACHES_TO_MATRIX = new Set("^_.,;");

/** Adds brackets unless the text is a single number, name or call. */
const grouped = (text: string): string => (ATOM().test(text) ? text : `(${text})`);
const tidy = (text: string): string =>
  text
    .replace(/ {2,}/g, " ")
    .replace(/ ?\n ?/g, "\n")
    .replace(/([([⌊⌈⟨]) | ([)\]⌋⌉⟩,;])/g, "$1$2")
    .trim();

class LatexReader {
  private readonly tokens: string[];
  private index = 0;
  private depth = 0;
  /** What `&` and `\\` stand for in the current environment. */
  private separators = { cell: " ", row: "\n" };

  /** Whether a matrix may have a line for each row. */
  private readonly isDisplay: boolean;

  constructor(latex: string, isDisplay: boolean) {
    this.isDisplay = isDisplay;
    this.tokens = latex.match(TOKEN) ?? [];
  }

  /** Reads up to and past `end`. */
  until(end?: string): string {
    let above = "";
    let text = "";
    for (let token = this.take(); token !== undefined && token !== end; token = this.take()) {
      if (token === "\\over") {
        above += `${grouped(tidy(text))}/`;
        text = "";
      } else text += this.read(token);
    }
    return above ? `(${above + grouped(tidy(text))})` : text;
  }

  private take(): string | undefined {
    return this.tokens[this.index++];
  }

  private peek(): string {
    if (this.tokens[this.index]?.trim() === "") this.index++;
    return this.tokens[this.index] ?? "";
  }

  private argument(): string {
    this.peek();
    return tidy(this.read(this.take() ?? ""));
  }

  private optional(): string {
    if (this.tokens[this.index] !== "[") return "";
    this.index++;
    return tidy(this.until("]"));
  }

  /** A braced argument as typed, for text and names. */
  private verbatim(): string {
    if (this.peek() !== "{") return "";
    let text = "";
    let open = 0;
    for (let token = this.take(); token !== undefined; token = this.take()) {
      if (token === "{") open++;
      else if (token === "}") open--;
      else text += token[0] === "\\" ? this.read(token) : token.replace("~", " ");
      if (open === 0) break;
    }
    return text;
  }

  private read(token: string): string {
    if (this.depth > MAX_DEPTH * 2) return token;
    this.depth++;
    const text = token[0] === "\\" && token.length > 1 ? this.command(token.slice(1)) : this.character(token);
    this.depth--;
    return text;
  }

  private character(token: string): string {
    if (token === "{") return this.until("}");
    if (token === "^" || token === "_") return toScript(this.argument(), token);
    if (token === "&") return this.separators.cell;
    if (token === "'") return "′";
    return token === "~" || token.trim() === "" ? " " : token;
  }

  private environment(): string {
    const delimiter = this.tokens[this.index - 2]?.trim() || this.tokens[this.index - 3] || "";
    const name = this.verbatim().replace("*", "");
    if (known.WITH_COLUMN_SPEC.has(name)) this.verbatim();
    // An array in brackets is a matrix too, and the brackets are already there.
    const isBracketed = (name === "array" || name === "matrix") && OPENING_BRACKETS.has(delimiter);
    const [open = "", close = ""] = isBracketed ? "" : (known.BRACKETS.get(name) ?? "");
    const hasLines = this.isDisplay && this.depth === 1;
    const outer = this.separators;
    this.separators =
      open || isBracketed ? { cell: ", ", row: hasLines ? "\n" : "; " } : { cell: " ", row: "\n" };
    const rows = tidy(this.until("\\end")).replace(/,,/g, ",").replace(/;$/, "");
    this.verbatim();
    this.separators = outer;
    if (!hasLines || !rows.includes("\n")) return open + rows + close;
    if (isBracketed) return rows.replaceAll("\n", ";\n");
    if (!open) return rows;
    if (name.endsWith("cases")) return open + rows.replaceAll("\n", "; ") + close;
    const lines = rows.split("\n").map((row) => open + row + close);
    return `\n${lines.join("\n")}${ATTACHES_TO_MATRIX.has(this.peek()) ? "" : "\n"}`;
  }

  /** Whether a factor or a power comes next, which would seem to belong to the last part of a fraction or root. */
  private isBound(): boolean {
    const next = this.tokens[this.index]?.trim() || this.tokens[this.index + 1] || "";
    return (
      /^[\p{L}\d(^!]|^\\(?:left|sqrt|[dt]?frac)$/u.test(next) ||
      /\p{L}/u.test(known.SYMBOLS.get(next.slice(1)) ?? "")
    );
  }

  private fraction(): string {
    const touching = this.tokens[this.index - 2] ?? "";
    const before = touching.trim() || this.tokens[this.index - 3];
    const fraction = `${grouped(this.argument())}/${grouped(this.argument())}`;
    if (/\d/.test(touching)) return ` ${fraction}`;
    return before === "/" || before === "\\div" || this.isBound() ? `(${fraction})` : fraction;
  }

  private command(written: string): string {
    const name = written.length > 1 ? written.replace("*", "") : written;
    const star = written.slice(name.length);
    const symbol = known.SYMBOLS.get(name);
    // As in TeX, the space that ends a name is not shown: "\Delta x" is one quantity.
    const startsWord = symbol && /[\p{L}∂∇]/u.test(symbol) && this.tokens[this.index] === " ";
    if (startsWord && /^\p{L}$|^\\(?:psi|phi|theta)$/u.test(this.tokens[this.index + 1] ?? "")) this.index++;
    if (symbol) return symbol + star;
    const operator = known.OPERATORS.get(name);
    if (operator) return this.tokens[this.index - 2] === undefined ? operator : ` ${operator} `;
    const accent = known.ACCENTS.get(name);
    if (accent) return this.argument().replace(/\S/gu, `$&${accent}`);

    switch (name) {
      case "frac":
      case "dfrac":
      case "tfrac":
      case "cfrac":
        return this.fraction();
      case "sqrt": {
        const degree = this.optional();
        const sign = ROOT_SIGNS.get(degree) ?? `${toScript(degree, "^")}√`;
        const root = sign + grouped(this.argument());
        return this.isBound() && !root.endsWith(")") ? `(${root})` : root;
      }
      case "binom":
      case "dbinom":
        return `C(${this.argument()}, ${this.argument()})`;
      case "mathbb":
        return this.argument().replace(/./gu, (letter) => BLACKBOARD.get(letter) ?? letter);
      case "pmod":
        return ` (mod ${this.argument()})`;
      case "tag":
        return ` (${this.argument()})`;
      case "not":
        return ` ${`${this.argument()}\u0338`.normalize()} `;
      case "xrightarrow":
        return ` —${this.argument()}→ `;
      case "overset":
      case "stackrel":
      case "underset": {
        const script = toScript(this.argument(), name === "underset" ? "_" : "^");
        return this.argument() + script;
      }
      case "begin":
        return this.environment();
      case "\\":
      case "newline":
        if (/^\[[\d.]+(?:pt|e[mx]|[cm]m)/.test(this.tokens.slice(this.index, this.index + 8).join("")))
          this.optional();
        return this.separators.row;
    }
    return this.other(name);
  }

  private other(name: string): string {
    if (known.TEXT_COMMANDS.has(name)) return this.verbatim();
    if (known.DECORATIONS.has(name)) {
      const inner = this.argument();
      return ["_", "^"].includes(this.tokens[this.index] ?? "") ? grouped(inner) : inner;
    }
    if (known.SPACES.has(name)) return " ";
    if (known.FUNCTIONS.has(name)) {
      const before = /^\\?[A-Za-z\d]+$/.test(this.tokens[this.index - 2] ?? "") ? " " : "";
      return before + name + (["(", "^", "_", "\\left"].includes(this.peek()) ? "" : " ");
    }
    if (known.SILENT_WITH_ARGUMENT.has(name)) this.verbatim();
    else if (!known.SILENT.has(name)) {
      // An escaped character, or a command unknown here, which keeps its name and its argument.
      if (!/[A-Za-z]/.test(name)) return name;
      return this.tokens[this.index] === "{" ? `${name}(${this.argument()})` : name;
    } else if (name !== "!" && this.peek() === ".") this.index++;
    return "";
  }
}

/**
 * LaTeX as text a person can read.
 * @example latexToText("\\frac{a+b}{2} \\ge \\sqrt{ab}") // "(a+b)/2 ≥ √(ab)"
 */
export function latexToText(latex: string): string {
  return tidy(new LatexReader(latex, false).until()) || latex;
}

/** The same for maths that stands alone, where each row of a matrix gets a line. */
export function latexToLines(latex: string): string {
  return tidy(new LatexReader(latex, true).until()) || latex;
}
