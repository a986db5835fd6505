// Works out what each column of a table is for, so that its rows can be written, or said, as a person would.
import { lazyPattern } from "../document/patterns.ts";

export interface TableShape {
  /** The first row's number, if the first column only counts the rows. */
  firstNumber: number | undefined;
  /** The column that names each row. */
  title: number;
  /** Whether the titles mean nothing without their header, as with "Day" above 1, 2 and 3. */
  titleNeedsHeader: boolean;
  /** The other columns, in order. */
  details: number[];
}

const words = (list: string): ReadonlySet<string> => new Set(list.split(" "));

/** Headers of a column that numbers the rows, in lower case and without spaces or full stops. */
const INDEX_HEADERS = words(
  "# № n no nr nº n° num number sno srno slno index idx item row rank ranking pos position place step " +
    "número numero numéro nummer puesto paso posição passo rang étape platz schritt posizione " +
    "№п/п номер место шаг sıra adım الرقم رقم الترتيب क्रम nomor peringkat langkah " +
    "序号 编号 排名 步骤 番号 順位 手順 번호 순위 단계",
);
/** Headers of a first column that the second one is set against, and does not describe. */
const SIDE_HEADERS = words(
  "pro pros advantages benefits strengths do dos do's ventajas vantagens prós avantages vorteile vantaggi " +
    "плюсы преимущества artılar avantajlar المزايا फायदे kelebihan 优点 メリット 長所 장점",
);
const OTHER_SIDE_HEADERS = words(
  "con cons contra contras contro disadvantages drawbacks risks weaknesses limitations don't don'ts desventajas " +
    "desvantagens inconvénients nachteile svantaggi минусы недостатки eksiler dezavantajlar العيوب नुकसान " +
    "kekurangan 缺点 デメリット 短所 단점",
);

const ROW_NUMBER = /^#?(0|[1-9]\d{0,5})[.)]?$/;
const STARTS_WITH_WORD = lazyPattern(String.raw`^[^\p{L}\d]*\p{L}`, "u");
const BARE_NUMBER = /^\d+(?:[.,]\d+)?$/;
/** A later column takes the first one's place as the title only if it holds names, and not sentences. */
const MAX_NAME_LENGTH = 60;

const keyOf = (header = ""): string =>
  header
    .slice(0, 40)
    .toLowerCase()
    .replaceAll("’", "'")
    .replace(/[\s.:✅❌👍👎]/gu, "");

/** Whether a table is two lists side by side, such as pros and cons, whose rows are not pairs. */
export function isTwoLists(header: readonly string[]): boolean {
  return (
    header.length === 2 && SIDE_HEADERS.has(keyOf(header[0])) && OTHER_SIDE_HEADERS.has(keyOf(header[1]))
  );
}

function firstNumberOf(header: readonly string[], rows: readonly (readonly string[])[]): number | undefined {
  const numberIn = (row: readonly string[] | undefined): number =>
    Number(ROW_NUMBER.exec(row?.[0] ?? "")?.[1]);
  const first = numberIn(rows[0]);
  if (header.length < 2 || !rows.every((row, index) => numberIn(row) === first + index)) return undefined;
  const name = keyOf(header[0]);
  if (INDEX_HEADERS.has(name)) return first;
  // Under any other header, such as "Day" or "Quantity", the numbers are data.
  return name === "" && first <= 1 && rows.length > 1 ? first : undefined;
}

function tellsRowsApart(rows: readonly (readonly string[])[], column: number, isFirst: boolean): boolean {
  const seen = new Set<string>();
  return rows.every((row, index) => {
    const cell = row[column] ?? "";
    // A last row of totals often has no name.
    if (cell === "") return index > 1 && index === rows.length - 1;
    const isName = isFirst || (cell.length <= MAX_NAME_LENGTH && STARTS_WITH_WORD().test(cell));
    return isName && seen.size < seen.add(cell).size;
  });
}

/** Takes the plain text of the header and of the rows. */
export function shapeOf(header: readonly string[], rows: readonly (readonly string[])[]): TableShape {
  const firstNumber = firstNumberOf(header, rows);
  const start = firstNumber === undefined ? 0 : 1;
  const columns = header.map((_, column) => column).slice(start);
  // Of two columns, the first is the key even if it repeats.
  const candidates = columns.length > 2 ? columns : [];
  const title = candidates.find((column) => tellsRowsApart(rows, column, column === start)) ?? start;
  return {
    firstNumber,
    title,
    titleNeedsHeader: BARE_NUMBER.test(rows[0]?.[title] ?? ""),
    details: columns.filter((column) => column !== title),
  };
}
