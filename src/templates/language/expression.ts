import { type Source, type Span, TemplateError } from "../source.ts";

/** `@key` is the first name of a partial's argument or a loop's counter. */
export interface VariablePath {
  kind: "path";
  names: string[];
  span: Span;
}
export interface Piped {
  kind: "pipe";
  name: string;
  input: Expression;
  args: Expression[];
  /** Of the pipe's name. */
  span: Span;
}
export type Operator = "==" | "!=" | ">" | "<" | ">=" | "<=" | "&&" | "||";
export type Expression =
  | VariablePath
  | Piped
  | { kind: "literal"; value: unknown }
  | { kind: "not"; of: Expression }
  | { kind: "binary"; operator: Operator; left: Expression; right: Expression }
  | { kind: "choice"; test: Expression; yes: Expression; no: Expression };

interface Token {
  text: string;
  kind: "string" | "number" | "path" | "sign";
  span: Span;
}

const STRING = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
const NAME = String.raw`[\p{L}\p{M}\p{N}_$-]+`;
const TOKEN = new RegExp(
  String.raw`(${STRING})|(-?\d+(?:\.\d+)?)(?![\p{L}_])|(@?${NAME}(?:\.${NAME}|\[(?:\d+|${STRING})\])*)|([=!<>]=|&&|\|\||\S)`,
  "gu",
);
const STEP = new RegExp(`@?${NAME}|${STRING}`, "gu");
const CONSTANTS = new Map([
  ["true", true],
  ["false", false],
  ["null", null],
]);
const WORD_OPERATORS = new Map([
  ["and", "&&"],
  ["or", "||"],
  ["not", "!"],
]);
const MAX_TOKENS = 200;

const unquote = (text: string): string =>
  /^["']/.test(text) ? text.slice(1, -1).replace(/\\(.)/g, (_, sign) => (sign === "n" ? "\n" : sign)) : text;

function kindOf({ 0: found, 1: string, 2: number, 3: path }: RegExpMatchArray): Token["kind"] {
  if (string) return "string";
  if (number) return "number";
  return path && !WORD_OPERATORS.has(found) ? "path" : "sign";
}

function tokensOf(text: string, source: Source, offset: number): Token[] {
  return [...text.matchAll(TOKEN)].map((match) => {
    const [found] = match;
    const start = offset + match.index;
    return {
      text: WORD_OPERATORS.get(found) ?? found,
      kind: kindOf(match),
      span: { source, start, end: start + found.length },
    };
  });
}

/** A recursive descent parser. From loosest to tightest: `? :`, `||`, `&&`, `!`, comparisons, pipes. */
class Parser {
  private readonly tokens: Token[];
  private readonly whole: Span;

  constructor(text: string, source: Source, offset: number) {
    this.tokens = tokensOf(text, source, offset);
    this.whole = { source, start: offset, end: offset + text.length };
    if (this.tokens.length > MAX_TOKENS)
      throw new TemplateError(this.whole, `An expression can have at most ${MAX_TOKENS} parts.`);
  }

  all(): Expression {
    const expression = this.choice();
    return this.tokens.length > 0 ? this.fail("its end") : expression;
  }

  /** `key=value` pairs, up to the end. */
  pairs(): Map<string, Expression> {
    const pairs = new Map<string, Expression>();
    while (this.tokens.length > 0) {
      const { text } = this.name("key=value");
      this.expect("=");
      pairs.set(`@${text}`, this.single());
    }
    return pairs;
  }

  private fail(expected: string): never {
    const [found] = this.tokens;
    const instead = found ? `has ${found.text}` : "ends";
    throw new TemplateError(
      found?.span ?? this.whole,
      `The expression ${instead} where ${expected} should be.`,
    );
  }

  private take(...signs: string[]): string | undefined {
    const [next] = this.tokens;
    return next?.kind === "sign" && signs.includes(next.text) ? this.tokens.shift()?.text : undefined;
  }

  private expect(sign: string): void {
    if (!this.take(sign)) this.fail(sign);
  }

  private name(expected: string): Token {
    return this.tokens[0]?.kind === "path" ? (this.tokens.shift() as Token) : this.fail(expected);
  }

  private choice(): Expression {
    const comparison = (): Expression =>
      this.take("!")
        ? { kind: "not", of: comparison() }
        : this.joined(["==", "!=", ">", "<", ">=", "<="], () => this.piped());
    const test = this.joined(["||"], () => this.joined(["&&"], comparison));
    if (!this.take("?")) return test;
    const yes = this.choice();
    this.expect(":");
    return { kind: "choice", test, yes, no: this.choice() };
  }

  private joined(operators: Operator[], operand: () => Expression): Expression {
    let left = operand();
    let operator = this.take(...operators);
    while (operator) {
      left = { kind: "binary", operator: operator as Operator, left, right: operand() };
      operator = this.take(...operators);
    }
    return left;
  }

  private isAtValue(): boolean {
    const [next] = this.tokens;
    return next !== undefined && (next.kind !== "sign" || next.text === "(");
  }

  private piped(): Expression {
    let input = this.single();
    while (this.take("|")) {
      const { text: name, span } = this.name("a pipe's name");
      const args: Expression[] = [];
      while (this.take(",") || this.isAtValue()) args.push(this.single());
      input = { kind: "pipe", name, input, args, span };
    }
    return input;
  }

  private single(): Expression {
    if (this.take("(")) {
      const inner = this.choice();
      this.expect(")");
      return inner;
    }
    if ((this.tokens[0]?.kind ?? "sign") === "sign") this.fail("a variable or a value");
    const { kind, text, span } = this.tokens.shift() as Token;
    if (/\{\{.*\}\}/.test(text))
      throw new TemplateError(
        span,
        "A slot cannot stand inside quotes. Join the two with prepend or append.",
      );
    if (kind !== "path") return { kind: "literal", value: kind === "number" ? Number(text) : unquote(text) };
    if (CONSTANTS.has(text)) return { kind: "literal", value: CONSTANTS.get(text) };
    return { kind: "path", names: (text.match(STEP) ?? []).map(unquote), span };
  }
}

export const parseExpression = (text: string, source: Source, offset: number): Expression =>
  new Parser(text, source, offset).all();

/** A partial's arguments, each under the name that it is read by. */
export const parseArguments = (text: string, source: Source, offset: number): Map<string, Expression> =>
  new Parser(text, source, offset).pairs();
