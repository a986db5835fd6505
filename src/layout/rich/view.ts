import { isRecord } from "../../base/records.ts";
import type { Native } from "../../document/nodes.ts";
import { holdsType } from "../../document/walk.ts";
import type { Context, Part } from "../format.ts";
import type { Measure } from "../measure.ts";
import type { Size, View, ViewPiece } from "../pieces.ts";

export function view<const Value>(
  value: Value,
  place: View["place"],
  size: Size,
  more?: Partial<View<Value>>,
): View<Value> {
  const own: View<Value> = { type: "view", value, place, size };
  return more ? Object.assign(own, more) : own;
}

/** A view as a part of a message. Its text is its prompt, if it needs one. */
export function writeView(
  piece: ViewPiece,
  before: readonly Part[],
  measure: Measure,
): Part & { text: string } {
  const { size, place, layer, prompt, textLimit } = piece.view;
  const text = before.length === 0 ? (prompt ?? "") : "";
  const overflows =
    textLimit !== undefined && before.reduce((sum, part) => sum + part.size.length, 0) > textLimit;
  return {
    piece,
    text,
    size: { ...size, length: size.length + measure(text) },
    first: place === "alone" || overflows,
    last: place === "alone" || (place === "under" && !layer),
    layer: place === "under" ? (layer ?? Infinity) : 0,
  };
}

/** The values of a message's views. Only the format that made them knows their type. */
export function viewsIn<Value>(parts: readonly Part[]): Value[] {
  const values: Value[] = [];
  for (const { piece } of parts) if (piece.kind === "view") values.push(piece.view.value as Value);
  return values;
}

/** For a platform that notifies only from a message's text. */
export function noteMentionsOutsideText(parts: readonly Part[], { report }: Context): void {
  const holdsMention = ({ piece }: Part): boolean =>
    piece.kind === "table"
      ? [piece.header, ...piece.rows].flat(2).some(({ mention }) => mention)
      : piece.kind === "view" && holdsType([piece.node], ["mention"]);
  if (parts.some(holdsMention)) report("mention-as-text", "in a card or a table");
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
