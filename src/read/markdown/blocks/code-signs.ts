// What tells a line of code from a line of prose, for code that has no fence.

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"));

/** Lines that prose practically never has. */
const CERTAIN = anyOf(
  /^#(?:include\s*[<"]|(?:define|pragma|ifn?def|import) |!\/)/,
  /^(?:async )?def \w+[(:]|^class \w+(?:\(.*\))?:$/,
  /^import (?:[\w.]+(?: as \w+)?(?:, [\w.]+)*;?$|.* from ['"]|['"(]|static )|^from [\w.]+ import /,
  /^(?:package|using|use|namespace) [\w.:\\{}*, ]+;$|^package \w+$|^(?:library|require)\(/,
  /^[a-z]\w*'? :: \S|^[┌╔╭┏├└╚╰┗][─═━]|^[│║┃].*[│║┃]$|^\+-{3}[-+]*\+$/,
  /^FROM \S+(?::\S+| AS \w+)$|^(?:RUN|COPY|WORKDIR|EXPOSE|ENTRYPOINT) [^A-Z]|^(?:sudo )?(?:apt(?:-get)?|npm|pip3?|brew) (?:install|update)\b[^.]*$/,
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
  /^[})\]]|^@[A-Za-z_][\w.]*(?:\(|$)|^#(?:if|else|elif|endif|undef|error|region|endregion)\b/,
  // A tag, but not one that styles prose, nor an address in brackets.
  /^<(?!(?:[biu]|br|em|strong|del|mark)>|[^ >]*(?::\/|@))\/?[A-Za-z][^>]*>/,
  /^(?:return|else|end|fi|done|then|do|break|pass|public|private|protected|static|struct|typedef|template|class|enum|echo|export|print|End|Dim|Next)\b[^.]*$/,
  /^(?:FROM|WHERE|JOIN|LEFT|INNER|GROUP BY|ORDER BY|HAVING|LIMIT|VALUES|SET|UNION|WITH|AND|ON|BEGIN|END)\b/,
  /^(?:[\w:<>*&[\]]+ ){1,4}[*&]?[\w:~]+\(.*\)(?: const)?$/,
  /^[a-z_][\w.-]*:(?: \S+)?$|^[a-z_][\w<>:*&[\], ]* [*&]?\w+(?:\[\w*\])*;$|^"""/,
);

const COMMENT = /^(?:\/\/|\/\*|#(?!#)|--\s|<!--)/;
const MARKDOWN = /^(?:[-*+•>]\s|\d+[.)]\s|#{2,6}\s|\*\*|\|)|\$\\|\\[([]\s|\\(?:frac|times|cdot|text)\b/;
const SENTENCE = /^[^\s!-@[-`{-~][^=;{}_]*(?:[.:?!。：？！]$|(?: \p{L}+){4})|^[^\0-\x7f]/u;
const MAX_LINE_LENGTH = 400;

type LineKind = "certain" | "likely" | "comment" | "prose" | "unknown";

/** How prose starts: with a few plain words, a finished clause, or a marker of Markdown. */
const PLAIN_START =
  /^(?:[-*\d>|]|##|[A-Z][a-z'’]*(?:(?: [A-Za-z'’]+){2} |(?: [\w'’]+){0,2}[,:] )|(?:[a-z'’]+ ){5}|["(]?[A-Za-z](?:[^=;{}(]|(?<= )\()*?[.!?]"? )/;

/** Whether code may start with this line. Its start decides, so a stream need not wait for its end. */
export function mayBeCode(line: string): boolean {
  const first = line.charCodeAt(0);
  const isDrawn = first >= 0x2500 && first <= 0x257f;
  return line.length <= MAX_LINE_LENGTH && (first <= 0x7f || isDrawn) && !PLAIN_START.test(line);
}

export function classifyLine(line: string): LineKind {
  const head = line.length > MAX_LINE_LENGTH ? line.slice(0, MAX_LINE_LENGTH) : line;
  if (CERTAIN.test(head)) return "certain";
  if (COMMENT.test(head) && !LIKELY.test(head)) return "comment";
  if (MARKDOWN.test(head)) return "prose";
  if (LIKELY.test(head)) return "likely";
  return SENTENCE.test(head) ? "prose" : "unknown";
}
