// Sets values in the text of a YAML or JSON file. The yaml package keeps comments when it prints a document, but it
// indents, quotes and wraps in its own way, so only its positions are used here.

import { isDeepStrictEqual } from "node:util";
import {
  type Document,
  isMap,
  isNode,
  isScalar,
  type Node,
  type Pair,
  parseDocument,
  stringify,
  type YAMLMap,
} from "yaml";
import { PatoisError } from "../../base/errors.ts";
import { asRecord, isRecord } from "../../base/records.ts";
import { stripFenceAndComments } from "../../templates/project/yaml.ts";
import { lineEndingOf, withLines } from "./editable-file.ts";

export interface Edit {
  path: readonly string[];
  value: unknown;
}

const isFenced = (text: string): boolean => /^\s*```/.test(text);

/** As the config is read, but with every offset unchanged. A fence is found only before a plain line feed. */
function parse(text: string): Document.Parsed {
  const source = stripFenceAndComments(isFenced(text) ? text.replaceAll("\r\n", " \n") : text);
  return parseDocument(source, { merge: true, intAsBigInt: true });
}

const dataOf = (text: string): unknown => parse(text).toJS();

export const valueAt = (data: unknown, path: readonly string[]): unknown =>
  path.reduce((value, key) => (isRecord(value) ? value[key] : undefined), data);

/** A copy of some data with one value set. */
export function withValue(data: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  const record = asRecord(data);
  return { ...record, [key]: withValue(record[key], rest, value) };
}

const splice = (text: string, start: number, end: number, added: string): string =>
  text.slice(0, start) + added + text.slice(end);

const rangeOf = (node: unknown): readonly [number, number, number] => (node as Node).range ?? [0, 0, 0];

const columnOf = (text: string, offset: number): number => offset - text.lastIndexOf("\n", offset - 1) - 1;

/** Where the line ends that holds the last character before an offset. */
function endOfLine(text: string, offset: number): number {
  const start = text.slice(0, offset).trimEnd().length;
  return start + text.slice(start).search(/\r?\n|$/);
}

/** Where a pair's own text ends, before any comment that follows it. */
function endOf({ key, value }: Pair): number {
  const last = isMap(value) && !value.flow ? value.items.at(-1) : undefined;
  if (last) return endOf(last);
  return rangeOf(isNode(value) && !isBlank(value) ? value : key)[1];
}

const isBlank = (node: unknown): boolean => isScalar(node) && rangeOf(node)[0] === rangeOf(node)[1];

/** A value on one line. */
function inline(value: unknown, isJson: boolean): string {
  if (!isRecord(value)) {
    const isWord = typeof value === "string" && /^[a-z][\w.-]*$/i.test(value) && dataOf(value) === value;
    return isWord && !isJson ? value : JSON.stringify(value);
  }
  const pairs = Object.entries(value).map(([key, item]) => `${inline(key, isJson)}: ${inline(item, isJson)}`);
  return pairs.length > 0 ? `{ ${pairs.join(", ")} }` : "{}";
}

/** The lines of a block mapping, indented in steps as wide as the file's own. */
function block(text: string, data: unknown, column: number): string[] {
  return Object.entries(data as object).flatMap(([key, value]) => {
    const start = `${" ".repeat(column)}${inline(key, false)}:`;
    if (!isRecord(value) || Object.keys(value).length === 0) return [`${start} ${inline(value, false)}`];
    return [start, ...block(text, value, column + indentOf(text))];
  });
}

const indentOf = (text: string): number => /^[^\s#].*\r?\n( +)[^\s#-]/m.exec(text)?.[1]?.length ?? 2;

function insertLines(text: string, after: number, lines: string[]): string {
  const end = endOfLine(text, after);
  return splice(text, end, end, lines.map((line) => lineEndingOf(text) + line).join(""));
}

function addToFlowMap(text: string, map: YAMLMap, data: unknown, isJson: boolean): string {
  const [start, end] = rangeOf(map);
  const pair = inline(data, isJson).slice("{ ".length, -" }".length);
  const last = map.items.at(-1);
  if (!last) return splice(text, start + 1, start + 1, text[start + 1] === "}" ? ` ${pair} ` : ` ${pair}`);
  const valueEnd = endOf(last);
  const [keyStart] = rangeOf(last.key);
  const indent = text.slice(keyStart - columnOf(text, keyStart), keyStart);
  const isOnOwnLine = indent.trim() === "" && endOfLine(text, valueEnd) < end;
  if (!isOnOwnLine) return splice(text, valueEnd, valueEnd, `, ${pair}`);
  // The new line goes below the last one's comment, and ends with a comma if that one did.
  if (/^\s*,/.test(text.slice(valueEnd))) return insertLines(text, valueEnd, [`${indent}${pair},`]);
  return splice(insertLines(text, valueEnd, [indent + pair]), valueEnd, valueEnd, ",");
}

/** A new section goes at the very end, so that it does not come between a section and the comments below it. */
function addSection(text: string, data: unknown, column: number): string {
  const gap = text.trim() === "" || /\n\s*\n$/.test(text) ? [] : [""];
  return withLines(text, [...gap, ...block(text, data, column)]);
}

function replaceValue(text: string, map: YAMLMap, pair: Pair, value: unknown, isJson: boolean): string {
  const [start, end] = rangeOf(pair.value);
  if (!isBlank(pair.value)) {
    // The range of a block scalar takes in its last line ending.
    return splice(text, start, text.slice(0, end).trimEnd().length, inline(value, isJson));
  }
  const [keyStart, keyEnd] = rangeOf(pair.key);
  if (isRecord(value) && Object.keys(value).length > 0 && !map.flow)
    return insertLines(text, keyEnd, block(text, value, columnOf(text, keyStart) + indentOf(text)));
  const afterColon = text.indexOf(":", keyEnd) + 1;
  return splice(text, afterColon, afterColon, ` ${inline(value, isJson)}`);
}

function setIn(text: string, map: YAMLMap, { path, value }: Edit, isJson: boolean): string {
  const [key, ...rest] = path;
  const pair = map.items.find((item) => isScalar(item.key) && String(item.key.value) === key);
  if (pair && isMap(pair.value) && rest.length > 0)
    return setIn(text, pair.value, { path: rest, value }, isJson);
  if (pair) return replaceValue(text, map, pair, withValue(undefined, rest, value), isJson);
  const data = withValue(undefined, path, value);
  if (map.flow) return addToFlowMap(text, map, data, isJson);
  const last = map.items.at(-1) as Pair;
  const column = columnOf(text, rangeOf(last.key)[0]);
  const hasEndMark = isFenced(text) || /^\.\.\./m.test(text);
  if (column === 0 && !hasEndMark) return addSection(text, data, column);
  return insertLines(text, endOf(last), block(text, data, column));
}

function applyEdit(text: string, edit: Edit): string {
  const { contents } = parse(text);
  if (isMap(contents)) {
    // JSON may have comments, and would lose that right if it stopped being JSON.
    const isJson = contents.flow === true && contents.items.every(({ key }) => text[rangeOf(key)[0]] === '"');
    return setIn(text, contents, edit, isJson);
  }
  return addSection(text, withValue(undefined, edit.path, edit.value), 0);
}

/** Refuses a path through a list or a plain value, which an edit would replace. */
export function checkSections(data: unknown, path: readonly string[], file: string): void {
  const paths = path.map((_, index) => path.slice(0, index + 1));
  const wrong = paths.find((section) => !isRecord(valueAt(data, section) ?? {}));
  if (wrong)
    throw new PatoisError(
      "invalid-config",
      `${wrong.join(".")} in ${file} must hold lines of "name: value", with a plain space after each colon.`,
    );
}

/** Makes each edit, and checks that it changed that value and no other, as it would not through an alias. */
export function editYaml(text: string, edits: readonly Edit[], file: string): string {
  // The parser does not take a lone carriage return for a line ending.
  if (lineEndingOf(text) === "\r")
    return editYaml(text.replaceAll("\r", "\n"), edits, file).replaceAll("\n", "\r");
  let edited = text;
  for (const edit of edits) {
    const before = dataOf(edited);
    if (isDeepStrictEqual(valueAt(before, edit.path), edit.value)) continue;
    checkSections(before, edit.path.slice(0, -1), file);
    edited = applyEdit(edited, edit);
    const expected = withValue(before, edit.path, edit.value);
    if (parse(edited).errors.length === 0 && isDeepStrictEqual(dataOf(edited), expected)) continue;
    const all = edits.reduce<unknown>((data, { path, value }) => withValue(data, path, value), {});
    throw new PatoisError(
      "invalid-config",
      `Cannot set ${edit.path.join(".")} in ${file} without changing something else, as happens with an alias. Add these by hand, and run this again:\n\n${stringify(all)}`,
    );
  }
  return edited;
}
