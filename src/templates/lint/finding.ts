import { positionOf, type Span } from "../source.ts";
import { RULES, type Rule, type Severity } from "./rules.ts";

/** One problem that `lint` found. Lines and columns count from 1, and columns are in UTF-16 units. */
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
  /** The source line, with carets under the problem. */
  frame: string;
}

/** Records a finding. The message defaults to the rule's summary. */
export type AddFinding = (rule: Rule, span: Span, message?: string) => void;

const FRAME_COLUMNS = 100;

export function toFinding(
  rule: Rule,
  { source, start, end }: Span,
  message: string = RULES[rule].summary,
): Finding {
  const { line, column } = positionOf(source, start);
  const last = positionOf(source, end);
  const whole = (/.*/.exec(source.text.slice(start - column + 1))?.[0] ?? "").replace(/\p{Cc}/gu, " ");
  // On a long line, the frame starts a little before the problem.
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
