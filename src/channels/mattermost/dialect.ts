import { lazyPattern } from "../../document/patterns.ts";
import { commonMark, escapeText, writeTable } from "../../layout/dialect/commonmark.ts";
import { type Dialect, zeroWidth } from "../../layout/dialect/dialect.ts";
import { nestedMargins } from "../../layout/dialect/markdown-margins.ts";
import { includesText, matchesAsCode, namesAsCode } from "../../layout/runs.ts";
import { fitToCell, fitToParser, separatedCode, withoutAmbiguousEmphasis } from "./quirks.ts";

const USERNAME = /^[a-z][\w.-]{0,63}$/i;
/** Any `@name` in plain text notifies, escaped or not; one in code does not. */
const WOULD_NOTIFY = lazyPattern(String.raw`(?<![A-Za-z\d])@[\w.@-]*\w`, "g");
/** The apps make links of these schemes too, and only web, mail and phone links may be live. */
const WOULD_LINK = /(?<![A-Za-z\d])(?:ftp|mattermost):\/\/[^\s()<>]*[\w/]/gi;

export const dialect: Dialect = {
  ...commonMark,
  escape(text, around) {
    // A server may have inline LaTeX switched on.
    const standard = escapeText(text, around);
    const escaped = text.includes("$") ? standard.replace(/\$(?![\d ]|$)/g, "\\$") : standard;
    return around.inLink
      ? escaped.replace(/(?<![A-Za-z\d])@/g, () => `@${zeroWidth(around.report)}`)
      : escaped;
  },
  prepare(runs, report) {
    const unlinked = includesText(runs, "://") ? matchesAsCode(runs, WOULD_LINK) : runs;
    const quiet = namesAsCode(unlinked, WOULD_NOTIFY);
    if (quiet !== runs) report("shown-as-code");
    return withoutAmbiguousEmphasis(quiet, report);
  },
  finish: fitToParser,
  mention({ kind, id }) {
    if (kind === "everyone" || kind === "here") return kind === "here" ? "@here" : "@all";
    return USERNAME.test(id) ? (kind === "channel" ? "~" : "@") + id : undefined;
  },
  heading: (line, depth) => `${"#".repeat(depth)} ${line.replace(/#$/, "\\#")}`,
  code: separatedCode,
  table: (table, cell) => writeTable(table, (runs) => cell(fitToCell(runs))),
  rule: "___",
  margins: nestedMargins,
  markers: { rule: "___", done: "[x]", todo: "[ ]" },
};
