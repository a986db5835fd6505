import { positionOf, type Span } from "../source.ts";
import { RULES, type Rule, type Severity } from "./rules.ts";

/** Lines and columns count from 1, and columns are in UTF-16 units. */
export interface Finding {
  file: string;
  line: number;
  column: number;
  end_line: number;
  end_column: number;
  severity: Severity;
  rule: Rule;
  message: string;
  fix: string;
  /** The line, with marks under the place. */
  frame: string;
}

/** With no message, the rule's summary is one. */
export type Find = (rule: Rule, span: Span, message?: string) => void;

const FRAME_COLUMNS = 100;

export function toFinding(
  rule: Rule,
  { source, start, end }: Span,
  message: string = RULES[rule].summary,
): Finding {
  const [{ line, column }, last] = [positionOf(source, start), positionOf(source, end)];
  const whole = (/.*/.exec(source.text.slice(start - column + 1))?.[0] ?? "").replace(/\p{Cc}/gu, " ");
  const skipped = column > FRAME_COLUMNS - 20 ? column - 20 : 0;
  const text = whole.slice(skipped, skipped + FRAME_COLUMNS);
  const before = column - 1 - skipped;
  const marks = "^".repeat(Math.max(1, Math.min(end - start, text.length - before)));
  const frame = `${line} | ${text}\n${" ".repeat(String(line).length)} | ${" ".repeat(before)}${marks}`;
  const { severity, fix } = RULES[rule];
  return {
    file: source.file,
    line,
    column,
    end_line: last.line,
    end_column: last.column,
    severity,
    rule,
    message,
    fix,
    frame,
  };
}
