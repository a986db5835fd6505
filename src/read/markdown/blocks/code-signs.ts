// What tells a line of code from a line of prose, for code that has no fence.

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"));

/** Lines that prose practically never has. */
const CERTAIN = anyOf(
  /^#(?:include\s*[<"]|(?:define|pragma|ifn?def|import) |!\/)/,
  /^(?:async )?def \w+[(:]|^class \w+(?:\(.*\))?:$/,
  /^import (?:[\w.]+(?: as \w+)?(?:, [\w.]+)*;?$|.* from ['"]|['"(]|static )|^from [\w.]+ import /,
  /^(?:package|using|use|namespace) [\w.:\\{}*, ]+;$|^package \w+$|^(?:library|require)\(/,
  /^[a-z]\w*'? :: \S|^[┌╔╭┏├└╚╰┗][─═━]|^[│║┃].*[│║┃]$|^\+-{3}[-+]*\+$/,
  /^(?:export )?(?:const|let|var|val) [\w${[][^=]{0,60}= /,
  /^(?:if|elif|for|while|with|try|except)\b(?:.*[(=<>[_.].*|.* in \w+)?:$/,
  /^(?:SELECT|INSERT INTO|DELETE FROM|CREATE (?:OR|TABLE|INDEX|VIEW)|ALTER TABLE)\b|^UPDATE \w+ SET /,
  /^(?:Public |Private )?(?:Sub|Function) \w+\(|^(?:local )?function [\w.:]+\(/,
  /^<(?:!DOCTYPE |!doctype |\?php|\?xml|(?:html|head|body|script|style|svg|template|form)[ >])/,
  /^(?:[\w.#@:*<$(}][^`]*)?\{$|^\[$/,
  /^[A-Za-z_$*(][^`]*(?:\w\(.*\)|\S [-+*/]?= .*|\+\+|<<.*);(?:\s*\/\/.*)?$/,
);

/** Lines that are code when they stand among other code. */
const LIKELY = anyOf(
  /^[A-Za-z_$][\w.$[\]'"]*(?:, ?\w+)*(?:: [\w[\], ]+)? ?(?:[-+*/:]?=|<-) ?[^\s=]/,
  /^(?:await |new )?[A-Za-z_$][\w.$:>-]*\(.*[(),;]$|^[A-Za-z_][\w.]*\($/,
  /^[})\]]|^@[A-Za-z_][\w.]*(?:\(|$)|^#(?:if|else|elif|endif|undef|error|region|endregion)\b|^<\/?[A-Za-z][^>]*>/,
  /^(?:return|else|end|fi|done|then|do|break|pass|public|private|protected|static|struct|typedef|template|class|enum|echo|export|print|End|Dim|Next)\b[^.]*$/,
  /^(?:FROM|WHERE|JOIN|LEFT|INNER|GROUP BY|ORDER BY|HAVING|LIMIT|VALUES|SET|UNION|WITH|AND|ON|BEGIN|END)\b/,
  /^(?:[\w:<>*&[\]]+ ){1,4}[*&]?[\w:~]+\(.*\)(?: const)?$/,
  /^[a-z_][\w.-]*:(?: \S+)?$|^[a-z_][\w<>:*&[\], ]* [*&]?\w+(?:\[\w*\])*;$|^"""/,
);

const COMMENT = /^(?:\/\/|\/\*|#(?!#)|--\s|<!--)/;
const MARKDOWN = /^(?:[-*+•>]\s|\d+[.)]\s|#{2,6}\s|\*\*|\|)|\$\\|\\[([]\s|\\(?:frac|times|cdot|text)\b/;
const SENTENCE = /^[^\s!-@[-`{-~][^=;{}_]*(?:[.:?!。：？！]$|(?: \p{L}+){4})|^[^\0-\x7f]/u;
const LONGEST_LINE = 400;

export type Sign = "certain" | "likely" | "comment" | "prose" | "unknown";

/** Whether a line is worth a closer look. Most prose fails this at its first or last character. */
export function mayBeCode(line: string): boolean {
  if (line.length > LONGEST_LINE || (line.charCodeAt(0) > 0x7f && !/^[\u2500-\u257F]/.test(line)))
    return false;
  return line.endsWith(".")
    ? COMMENT.test(line)
    : !/^(?:[A-Z][a-z]*,? [a-z]+ [a-z]+ |\*\*|##|[-*\d>|])/.test(line);
}

export function signOf(line: string): Sign {
  const head = line.length > LONGEST_LINE ? line.slice(0, LONGEST_LINE) : line;
  if (CERTAIN.test(head)) return "certain";
  if (COMMENT.test(head) && !LIKELY.test(head)) return "comment";
  if (MARKDOWN.test(head)) return "prose";
  if (LIKELY.test(head)) return "likely";
  return SENTENCE.test(head) ? "prose" : "unknown";
}
