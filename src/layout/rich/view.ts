import { isRecord } from "../../base/records.ts";
import type { Native } from "../../document/nodes.ts";
import { containsType } from "../../document/walk.ts";
import type { Context, Fragment } from "../format.ts";
import type { Measure } from "../measure.ts";
import type { Size, View, ViewPiece } from "../pieces.ts";

/**
 * Makes a view, for a format's `views` to return. `size` is what it counts toward each of the format's limits.
 * @example const views = { actions: ({ children }) => [view({ buttons: children }, "under", { length: 0 })] };
 */
export function view<const Value>(
  value: Value,
  place: View["place"],
  size: Size,
  more?: Partial<View<Value>>,
): View<Value> {
  return { type: "view", value, place, size, ...more };
}

/**
 * Writes a view as a fragment. Its text is its prompt, if it starts the message and so has no text above it.
 */
export function writeView(
  piece: ViewPiece,
  before: readonly Fragment[],
  measure: Measure,
): Fragment & { text: string } {
  const { size, place, layer, prompt, textLimit } = piece.view;
  const text = before.length === 0 ? (prompt ?? "") : "";
  const overflows =
    textLimit !== undefined && before.reduce((sum, fragment) => sum + fragment.size.length, 0) > textLimit;
  return {
    piece,
    text,
    size: { ...size, length: size.length + measure(text) },
    first: place === "alone" || overflows,
    last: place === "alone" || (place === "under" && !layer),
    layer: place === "under" ? (layer ?? Infinity) : 0,
  };
}

/**
 * The values of a message's views. Only the format that made them knows their type.
 * @example message: (text, _context, fragments) => ({ text, keyboards: viewsIn<Keyboard>(fragments) })
 */
export function viewsIn<Value>(fragments: readonly Fragment[]): Value[] {
  const values: Value[] = [];
  for (const { piece } of fragments) if (piece.kind === "view") values.push(piece.view.value as Value);
  return values;
}

/** Adds a note for mentions in cards or tables, on platforms that notify only from a message's text. */
export function noteMentionsOutsideText(fragments: readonly Fragment[], { report }: Context): void {
  const containsMention = ({ piece }: Fragment): boolean =>
    piece.kind === "table"
      ? [piece.header, ...piece.rows].flat(2).some(({ mention }) => mention?.type === "mention")
      : piece.kind === "view" && containsType([piece.node], ["mention"]);
  if (fragments.some(containsMention)) report("mention-as-text", "in a card or a table");
}

/** Neighbouring views in groups that share a card. One that is `apart` has a card to itself. */
export function groupViews<Value extends { apart?: boolean }>(values: readonly Value[]): Value[][] {
  const groups: Value[][] = [];
  for (const value of values) {
    const last = groups.at(-1);
    if (last && !value.apart && !last[0]?.apart) last.push(value);
    else groups.push([value]);
  }
  return groups;
}

export function chunks<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** The objects in a native node's JSON, if it is for this channel. */
export function nativeItems<Item>({ channel, source }: Native, wanted: string): Item[] | undefined {
  try {
    return channel === wanted ? ([JSON.parse(source)].flat().filter(isRecord) as Item[]) : undefined;
  } catch {
    return undefined;
  }
}
