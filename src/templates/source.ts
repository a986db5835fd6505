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

/** Both count from 1. */
export function positionOf({ text }: Source, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split("\n");
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

/** A fault at a place in one of a project's files. */
export class TemplateError extends PatoisError {
  override readonly name: string = "TemplateError";
  readonly span: Span;
  /** The message without the place. */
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

/** Runs work, and gives a `TemplateError` to `report` in place of throwing it. */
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

/** Runs work, and gives `instead` of any bad input that it meets. */
export function orElse<Result>(work: () => Result, instead: (error: PatoisError) => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof PatoisError) return instead(error);
    throw error;
  }
}

function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const [index, letter] of from.split("").entries()) {
    const next = [index + 1];
    for (let at = 0; at < to.length; at++)
      next.push(
        Math.min(Number(next[at]) + 1, Number(row[at + 1]) + 1, Number(row[at]) + Number(letter !== to[at])),
      );
    row = next;
  }
  return Number(row.at(-1));
}

/** A sentence to end a message with, if one of the names is nearly the one given. */
export function didYouMean(given: string, names: Iterable<string>): string {
  const near = [...names].filter((name) => Math.abs(name.length - given.length) <= 2);
  const found = [1, 2].flatMap((most) => near.filter((name) => distance(given, name) <= most))[0];
  return found ? ` Did you mean ${found}?` : "";
}
