// MiniJinja's filters and its `~` operator turn a missing value into empty text, even in strict mode. A message must
// not go out with such a gap, so each variable that they use is rewritten to fail when it is missing.
import { MAX_DEPTH } from "../document/limits.ts";

const STRING = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/gs;
const RAW = /\{%[-+]?\s*raw\s*[-+]?%\}.*?\{%[-+]?\s*endraw/;
/** A piece of a tag's code. A dict is one piece, since its braces do not end the tag. */
const codeWithin = (depth: number): string =>
  `(?:${STRING.source}|[^"'{}]${depth > 0 ? `|\\{${codeWithin(depth - 1)}*\\}` : ""})`;
const TAG = new RegExp(String.raw`${RAW.source}|\{#.*?#\}|(\{[{%]${codeWithin(MAX_DEPTH)}*?[%}]\})`, "gs");
const PATH = String.raw`[a-z_]\w*(?:\.\w+|\[(?:-?[\w.]+|'\d+')\])*(?![\w.[]|\s*\()`;
// Each pattern tests for its first character before it looks behind, or a run of spaces would take quadratic time.
const NAME_START = String.raw`\b(?=[a-z_])`;
/** A variable that is filtered, other than by `default`, or joined with `~`. */
const FILTERED_PATH = new RegExp(
  String.raw`${NAME_START}(?<![\w.]|(?:\||\bis(?:\s+not)?\b|\b(?:filter|set)\b)\s*)${PATH}(?=\s*(?:~|\|(?!\s*(?:d|default)\b)))|${NAME_START}(?<=~\s*)${PATH}(?!\s*\|)`,
  "gi",
);

const BRACKETS = String.raw`[([](?:[^()[\]]|\[[^()[\]]*\])*[)\]]`;
/** A filter's arguments, and brackets that are joined or filtered. `default`, `select` and `reject` only test. */
const FILTERED_BRACKETS = new RegExp(
  [
    String.raw`(?=[([])(?<=\|\s*(?!d\b|default\b)\w+)${BRACKETS}`,
    String.raw`(?=[([])(?<=~\s*)${BRACKETS}(?!\s*\|)`,
    String.raw`(?<![\w\])])${BRACKETS}(?=\s*(?:~|\|(?!\s*(?:d|default|select|reject)\b)))`,
  ].join("|"),
  "g",
);
/** A variable that is a whole item or argument inside such brackets. */
const ITEM = new RegExp(
  String.raw`${NAME_START}(?<=(?:^[([]|,|\w\s*=|\belse|\bor)\s*)${PATH}(?=\s*(?:[,)\]]|if\b))`,
  "gi",
);
/** Reading an attribute of an undefined value is an error, which is what makes this fail. */
const GUARDED = "($& if $& is defined else $&.is_missing)";

/** Rewrites a template so that a missing or null value fails and does not print as empty text. */
export function withoutBlanks(text: string): string {
  return text.replace(TAG, (tag, code: string | undefined) => {
    if (!code) return tag;
    // Strings are swapped for their indexes and put back last, so that their text is never rewritten as code.
    const strings: string[] = [];
    return code
      .replace(STRING, (string) => `'${strings.push(string) - 1}'`)
      .replace(/(?:\bis\s|==)\s*none\b/gi, " is undefined")
      .replace(/(?:\bis\s+not\s|!=)\s*none\b/gi, " is defined")
      .replace(FILTERED_BRACKETS, (brackets) => brackets.replace(ITEM, GUARDED))
      .replace(FILTERED_PATH, GUARDED)
      .replace(/'(\d+)'/g, (_, index) => strings[index] ?? "");
  });
}
