// A table as lines of text, for where it cannot be drawn as a grid.
import type { Context } from "./format.ts";
import { displayWidth } from "./measure.ts";
import { type Frame, type Piece, type Row, type TablePiece, textPiece } from "./pieces.ts";
import { append, BOLD, ITALIC, run, type TextRun, textOf, withStyle } from "./runs.ts";
import { isTwoLists, shapeOf, type TableShape } from "./table-shape.ts";

type Cell = readonly TextRun[];

/** A label longer than this is given once, since repeating it would bury the rows. */
const MAX_LABEL_LENGTH = 120;
/** Rows up to this wide, labels included, take one line each. */
const MAX_LINE_WIDTH = 60;
/** Past this length a key and its value wrap so far that rows need a blank line between them. */
const MAX_TIGHT_LENGTH = 100;
const ENDS_AS_LABEL = /[:：?？]$/;

/** Appends a cell in an added style. `lineBreak` replaces its line breaks. */
function addCell(runs: TextRun[], cell: Cell | undefined, style: number, lineBreak = "\n  "): void {
  for (const item of cell ?? []) {
    const text = item.text.includes("\n") ? item.text.replaceAll("\n", lineBreak) : item.text;
    append(runs, run(text, item.style | style, item.url, item.mention));
  }
}

/** Headers are often all in bold, which would drown the titles. */
const withoutBold = (cell: Cell): Cell => cell.map((item) => withStyle(item, item.style & ~BOLD));

const colonAfter = (label: string): TextRun => run(ENDS_AS_LABEL.test(label.slice(-1)) ? " " : ": ");

class RecordWriter {
  private readonly table: TablePiece;
  private readonly labels: Cell[];
  private readonly names: string[];
  private readonly texts: string[][];
  private readonly shape: TableShape;
  private readonly bold: number;
  private readonly italic: number;
  /** The columns whose header has been written as a label. */
  private readonly labelled = new Set<number>();

  constructor(table: TablePiece, { traits }: Context) {
    this.table = table;
    this.labels = table.header.map(withoutBold);
    this.names = table.header.map(textOf);
    this.texts = table.rows.map((row) => row.map(textOf));
    this.shape = shapeOf(this.names, this.texts);
    this.bold = traits.styles & BOLD;
    this.italic = traits.styles & ITALIC;
  }

  pieces(): Piece[] {
    const { frame, opens, tight, leads } = this.table;
    const { records, areTight } = this.records();
    const caption = this.caption();
    const pieces: Piece[] = [];
    if (caption.length > 0)
      pieces.push(textPiece(caption, { frame, opens, tight, leads: records.length > 0 }));
    const sequence = { index: 0 };
    records.forEach((runs, index) => {
      const number = this.shape.firstNumber === undefined ? undefined : this.shape.firstNumber + index;
      const place = { frame, opens, leads, tight: pieces.length === 0 ? tight : areTight || index === 0 };
      if (number === undefined) {
        if (runs.length > 0) pieces.push(textPiece(runs, place));
      } else if (frame) {
        // One more level of list might be deeper than the channel goes.
        pieces.push(textPiece([run(`${number}. `), ...runs], place));
      } else {
        const item: Frame = {
          outer: undefined,
          item: { sequence, number, checked: undefined },
          quotes: 0,
          items: 1,
        };
        pieces.push(textPiece(runs, { ...place, frame: item, opens: true }));
      }
    });
    return pieces;
  }

  private records(): { records: TextRun[][]; areTight: boolean } {
    const { rows } = this.table;
    // A lone row of figures is a form: each value goes beside its name.
    if (rows.length === 1 && this.shape.titleNeedsHeader)
      return { records: rows.map((row) => this.record(row, "\n", "\n")), areTight: true };
    if (this.shape.details.length <= 1) {
      const isShort = (cells: string[]): boolean => {
        const text = cells.join("");
        return text.length <= MAX_TIGHT_LENGTH && !text.includes("\n");
      };
      return { records: rows.map((row) => this.pair(row)), areTight: this.texts.every(isShort) };
    }
    const areTight = this.texts.every((cells) => this.fitsOneLine(cells));
    const hasCommas = areTight && this.texts.some((cells) => cells.some((cell) => cell.includes(",")));
    const comma = hasCommas ? "; " : ", ";
    // Where there is no bold there may be no en dash either, as in an SMS.
    const dash = this.bold ? " – " : " - ";
    const records = rows.map((row) =>
      areTight ? this.record(row, dash, comma) : this.record(row, "\n", "\n"),
    );
    return { records, areTight };
  }

  private fitsOneLine(cells: readonly string[]): boolean {
    let line = cells[this.shape.title] ?? "";
    for (const column of this.shape.details) {
      // Many short rows under a wide header would otherwise cost rows times columns.
      if (column >= cells.length) break;
      if (cells[column]) line += `, ${this.names[column]}: ${cells[column]}`;
      if (line.length > MAX_LINE_WIDTH) return false;
    }
    return !line.includes("\n") && displayWidth(line) <= MAX_LINE_WIDTH;
  }

  /** "**Key**: value". */
  private pair(row: Row): TextRun[] {
    const { title, details } = this.shape;
    const key = row[title] ?? [];
    const value = details[0] === undefined ? undefined : row[details[0]];
    const runs: TextRun[] = [];
    addCell(runs, key, value ? this.bold : 0);
    if (key.length > 0 && value?.length) append(runs, colonAfter(textOf(key)));
    addCell(runs, value, 0);
    return runs;
  }

  /** The title in bold, then each other cell after its column's name. */
  private record(row: Row, afterTitle: string, between: string): TextRun[] {
    const { title, titleNeedsHeader, details } = this.shape;
    const runs: TextRun[] = [];
    if (row[title]?.length) {
      const name = this.names[title] ?? "";
      if (this.texts.length === 1) {
        if (this.addLabel(runs, title, 0)) append(runs, colonAfter(name));
      } else if (titleNeedsHeader && this.addLabel(runs, title, this.bold) && name !== "#")
        append(runs, run(" ", this.bold));
      addCell(runs, row[title], this.bold);
    }
    let separator = runs.length > 0 ? afterTitle : "";
    for (const column of details) {
      if (column >= row.length) break;
      if (!row[column]?.length) continue;
      append(runs, run(separator));
      if (this.addLabel(runs, column, 0)) append(runs, colonAfter(this.names[column] ?? ""));
      addCell(runs, row[column], 0);
      separator = between;
    }
    return runs;
  }

  private addLabel(runs: TextRun[], column: number, style: number): boolean {
    const name = this.names[column];
    if (!name || name.length > MAX_LABEL_LENGTH) return false;
    addCell(runs, this.labels[column], style, " ");
    this.labelled.add(column);
    return true;
  }

  /** The headers that no row shows, once, above the rows. */
  private caption(): TextRun[] {
    const runs: TextRun[] = [];
    const style = this.table.rows.length > 0 ? this.italic : 0;
    let count = 0;
    this.labels.forEach((cell, column) => {
      const isNumberSign = column === 0 && this.shape.firstNumber !== undefined && this.names[0] === "#";
      if (cell.length === 0 || isNumberSign || this.labelled.has(column)) return;
      if (count++ > 0) append(runs, run(" / ", style));
      addCell(runs, cell, style, " ");
    });
    const isLoneName = count === 1 && this.table.rows.length > 0 && !ENDS_AS_LABEL.test(textOf(runs));
    if (isLoneName) append(runs, run(":", style));
    return runs;
  }
}

/** Each column as a list under its header. */
function asLists({ header, rows, tight }: TablePiece, { traits }: Context): Piece[] {
  return header.flatMap((name, column) => {
    const title: TextRun[] = [];
    addCell(title, name, traits.styles & BOLD, " ");
    const sequence = { index: 0 };
    const items = rows.flatMap((row) => {
      const cell = row[column];
      const item = { sequence, number: undefined, checked: undefined };
      const frame = { outer: undefined, item, quotes: 0, items: 1 };
      return cell?.length ? textPiece(cell, { frame, opens: true, tight: true, leads: false }) : [];
    });
    const place = { frame: undefined, opens: false, tight: tight && column === 0, leads: items.length > 0 };
    return [textPiece(title, place), ...items];
  });
}

/**
 * Two columns become "**key**: value" lines. More become a record for each row: its title, then its other cells
 * with their labels, on one line if every row is short.
 */
export function asRecords(table: TablePiece, context: Context): Piece[] {
  context.report("table-as-records");
  if (!table.frame && isTwoLists(table.header.map(textOf))) return asLists(table, context);
  return new RecordWriter(table, context).pieces();
}
