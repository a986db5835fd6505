// The syntax of a .env file. Node's own parser is not used: in Node 20 a stray line swallows the next variable, an
// indented comment is a variable, and neither is reported.

interface EnvSyntax {
  values: Map<string, string>;
  /** The first and last line of the assignment that gives each value, counted from 0. */
  spans: Map<string, { first: number; last: number }>;
  /** The lines that were left out. A reason never quotes its line, which may hold a secret. */
  skipped: { line: number; reason: string }[];
}

const ASSIGNMENT = /^\s*(?:export\s+)?([A-Za-z_][\w.-]*)\s*(?:=|:(?=\s))(.*)$/s;
/** A value in quotes, which may run over several lines, up to the end of its last line. */
const QUOTED = /^\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|`([^`]*)`)[^\S\n]*(?:#[^\n]*)?(?=\n|$)/s;
/** As in a shell, `#` starts a comment only after a space, so a password may hold one. */
const COMMENT = /\s#.*/s;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", '"': '"', "\\": "\\", $: "$" };
/** Room for a private key or a service account's JSON. It bounds the search for a quote that is never closed. */
const MAX_VALUE_LINES = 200;

interface Value {
  text: string;
  /** How many more lines it takes than the one that it starts on. */
  extraLines: number;
}

function readValue(start: string, lines: string[], index: number): Value | undefined {
  if (!/^\s*["'`]/.test(start)) return { text: start.replace(COMMENT, "").trim(), extraLines: 0 };
  const match = QUOTED.exec([start, ...lines.slice(index + 1, index + MAX_VALUE_LINES)].join("\n"));
  if (!match) {
    // JSON is often pasted between double quotes with its own quotes unescaped.
    const text = /^\s*(["'`])(.*)\1$/.exec(start)?.[2];
    return text === undefined ? undefined : { text, extraLines: 0 };
  }
  const [whole, double, single, backtick] = match;
  const unescaped = double?.replace(/\\(.)/g, (sequence, letter: string) => ESCAPES[letter] ?? sequence);
  return { text: unescaped ?? single ?? backtick ?? "", extraLines: whole.split("\n").length - 1 };
}

/** Why a value that parsed is still not what its writer meant, if it is not. */
function faultOf(value: string): string | undefined {
  if (value.includes("\uFFFD") || value.includes("\0")) return "it is not UTF-8 text. Save the file as UTF-8";
  if (/^[“‘„].*[”’“]$/.test(value)) return "its value is in curly quotes. Use straight ones";
  return undefined;
}

/** Reads `NAME=value` lines. The last value of a name counts, and `${OTHER}` in a value stays as it is. */
export function parseEnv(text: string): EnvSyntax {
  const lines = text.split(/\r\n|\r|\n/);
  const { values, spans, skipped }: EnvSyntax = { values: new Map(), spans: new Map(), skipped: [] };
  for (let index = 0; index < lines.length; index++) {
    const content = (lines[index] as string).trim();
    if (content === "" || content.startsWith("#")) continue;
    const line = index + 1;
    const [, name, start = ""] = ASSIGNMENT.exec(content) ?? [];
    if (!name) {
      skipped.push({ line, reason: "it is not NAME=value" });
      continue;
    }
    const value = readValue(start, lines, index);
    const reason = value ? faultOf(value.text) : "its value does not end with the quote that it starts with";
    if (reason) skipped.push({ line, reason });
    else if (value) {
      values.set(name, value.text);
      spans.set(name, { first: index, last: index + value.extraLines });
    }
    index += value?.extraLines ?? 0;
  }
  return { values, spans, skipped };
}
