// Chooses the column for each field of a recipient.

import { describe } from "../../base/errors.ts";
import { toE164 } from "../../delivery/phone.ts";
import { type CellReader, readText } from "./cells/reader.ts";
import { addressHeading, fieldName } from "./headings.ts";
import type { TextColumns } from "./people.ts";
import type { ColumnReader, Survey } from "./survey.ts";
import { type Column, twoColumns } from "./table.ts";

interface AddressNeeds {
  /** Every field that a column can give. */
  fields: ReadonlySet<string>;
  /** The fields that the channels of this send are addressed by. */
  used: ReadonlySet<string>;
  /** The fields that `--to` gives. Only a column with the field's own name overrides one. */
  given: ReadonlySet<string>;
  defaultCountry: string | undefined;
  /** Set by `--add-plus`. */
  addPlus?: boolean;
}

const rankOf = ({ heading }: Column): number => addressHeading(heading)?.rank ?? 0;

/** A column that a flag names comes first, then one with the field's own name, and then one with a known heading. */
function candidatesFor(field: string, columns: readonly Column[], { used, given }: AddressNeeds): Column[] {
  const named = columns.filter(({ name }) => name === fieldName(field));
  const fromFlag = named.findLast(({ isFromFlag }) => isFromFlag);
  if (fromFlag) return [fromFlag];
  if (named.length > 0 || !used.has(field) || given.has(field) || given.has("to")) return named;
  return columns.filter(({ heading }) => addressHeading(heading)?.field === field);
}

function chooseColumn(
  field: string,
  { table, filledCounts }: Survey,
  needs: AddressNeeds,
): Column | undefined {
  const all = candidatesFor(field, table.columns, needs);
  // An export of contacts has many columns that are empty.
  const filled = all.filter(({ index }) => filledCounts.has(index));
  const [best = all[0], next] = filled.sort((a, b) => rankOf(a) - rankOf(b));
  if (!best || !next) return best;
  const isUsed = needs.used.has(field) || field === "to";
  if (rankOf(next) === rankOf(best))
    return isUsed ? twoColumns(table.source, field, [best, next]) : undefined;
  if (isUsed)
    console.error(
      `Sending to ${describe(best.label)}, not ${describe(next.label)}. Another can be named with --column ${field}=<heading>.`,
    );
  return best;
}

const ADDRESS_READER: CellReader = {
  read(cell) {
    // Google Contacts joins the values that share a label, with the main one first.
    const [shown = ""] = readText(cell).split(" ::: ", 1);
    // A number format such as 1,234.00 was not meant for an address. One that adds a + or zeros was.
    return cell.number !== undefined && /[.,]/.test(shown) ? String(cell.number) : shown;
  },
};

function isPhoneNumber(written: string, country: string | undefined): boolean {
  try {
    toE164(written, country, []);
    return true;
  } catch {
    return false;
  }
}

/** A spreadsheet takes +14155550101 for a quantity and drops its +. Only the sender can say that this happened. */
function phoneReader({ label }: Column, { defaultCountry, addPlus }: AddressNeeds): CellReader {
  let hasHinted = false;
  return {
    read(cell) {
      const written = String(ADDRESS_READER.read(cell));
      if (!/^[1-9]\d+$/.test(written)) return written;
      if (addPlus) return `+${written}`;
      if (!hasHinted && !isPhoneNumber(written, defaultCountry) && isPhoneNumber(`+${written}`, undefined)) {
        hasHinted = true;
        console.error(`${label}: if numbers such as ${written} start with a country code, add --add-plus.`);
      }
      return written;
    },
  };
}

export function addressColumns(survey: Survey, needs: AddressNeeds): TextColumns {
  const { fields, used } = needs;
  const chosen = new Map<string, ColumnReader & { isOptional: boolean }>();
  for (const field of fields) {
    const column = chooseColumn(field, survey, needs);
    if (!column) continue;
    const isPhone = used.has("phone") && (field === "phone" || (field === "to" && used.size === 1));
    const isOptional = ["name", "phone", "email"].includes(field) && !used.has(field);
    chosen.set(field, { column, reader: isPhone ? phoneReader(column, needs) : ADDRESS_READER, isOptional });
  }
  return chosen;
}
