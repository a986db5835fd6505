import { PatoisError } from "../base/errors.ts";
import type { Rule } from "./lint/rules.ts";

/** A file of a project. Its path is relative to the project, with forward slashes. */
export interface Source {
  file: string;
  text: string;
}

/** Offsets in UTF-16 units. */
export interface Span {
  source: Source;
  start: number;
  end: number;
}

export const startOf = (source: Source): Span => ({ source, start: 0, end: 0 });

/** The line and column of an offset. Both count from 1. */
export function positionOf({ text }: Source, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split("\n");
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

/**
 * An error at a position in one of a project's files. Its code is `invalid-template`, and `rule` names the
 * lint rule that reports the same problem.
 * @example error.message; // "notifications/system/reset/email.md:4:9: user.name has no value."
 */
export class TemplateError extends PatoisError {
  override readonly name: string = "TemplateError";
  readonly span: Span;
  /** The message without the file and position. */
  readonly reason: string;
  readonly rule: Rule;

  constructor(span: Span, reason: string, rule: Rule = "parse/error") {
    const { line, column } = positionOf(span.source, span.start);
    super("invalid-template", `${span.source.file}:${line}:${column}: ${reason}`);
    this.span = span;
    this.reason = reason;
    this.rule = rule;
  }
}

/** Runs work. If it throws a `TemplateError`, passes that to `report` and returns `undefined`. */
export function attempt<Result>(
  work: () => Result,
  report: (error: TemplateError) => void,
): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    report(error);
    return undefined;
  }
}

/** Runs work. If it throws a `PatoisError`, returns what `fallback` makes of it. */
export function orElse<Result>(work: () => Result, fallback: (error: PatoisError) => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof PatoisError) return fallback(error);
    throw error;
  }
}

/** The Levenshtein distance, keeping one row of the table at a time. */
function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const [index, letter] of from.split("").entries()) {
    const next = [index + 1];
    for (let at = 0; at < to.length; at++) {
      const inserted = Number(next[at]) + 1;
      const deleted = Number(row[at + 1]) + 1;
      const replaced = Number(row[at]) + (letter === to[at] ? 0 : 1);
      next.push(Math.min(inserted, deleted, replaced));
    }
    row = next;
  }
  return Number(row.at(-1));
}

/** A sentence to end a message with, if one of the names is nearly the one given. */
export function didYouMean(given: string, names: Iterable<string>): string {
  const near = [...names].filter((name) => Math.abs(name.length - given.length) <= 2);
  const found = [1, 2].flatMap((maxDistance) =>
    near.filter((name) => editDistance(given, name) <= maxDistance),
  )[0];
  return found ? ` Did you mean ${found}?` : "";
}
