import { commonMark, escapeText, writeTable } from "../../layout/dialect/commonmark.ts";
import { type Dialect, zeroWidth } from "../../layout/dialect/dialect.ts";
import { nestedMargins } from "../../layout/dialect/markdown-margins.ts";
import { namesAsCode } from "../../layout/runs.ts";

const USERNAME = /^[a-z][\w.-]{0,63}$/i;
/** Any `@name` in plain text notifies, escaped or not; one in code does not. */
const WOULD_NOTIFY = /(?<![A-Za-z\d])@[\w.@-]*\w/g;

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
    const quiet = namesAsCode(runs, WOULD_NOTIFY);
    if (quiet !== runs) report("shown-as-code");
    return quiet;
  },
  mention({ kind, id }) {
    if (kind === "everyone" || kind === "here") return kind === "here" ? "@here" : "@all";
    return USERNAME.test(id) ? (kind === "channel" ? "~" : "@") + id : undefined;
  },
  heading: (line, depth) => `${"#".repeat(depth)} ${line.replace(/#$/, "\\#")}`,
  table: writeTable,
  rule: "___",
  margins: nestedMargins,
  markers: { rule: "___", done: "[x]", todo: "[ ]" },
};
