import type { Markers } from "./format.ts";
import { itemOpenedBy, type Piece } from "./pieces.ts";

/** The checkbox before a task's text, with its space. */
export function checkboxOf(piece: Piece, markers: Markers): string {
  const checked = itemOpenedBy(piece)?.checked;
  if (checked === undefined) return "";
  return `${checked ? markers.done : markers.todo} `;
}

/** The bullet, number or checkbox before an item's text, with its space. */
export function markerOf(piece: Piece, markers: Markers): string {
  const item = itemOpenedBy(piece);
  if (!item) return "";
  const checkbox = checkboxOf(piece, markers);
  if (item.number !== undefined) return `${item.number}${markers.numberSeparator} ${checkbox}`;
  const level = Math.min(piece.frame?.items ?? 1, markers.bullets.length);
  return checkbox || `${markers.bullets[level - 1]} `;
}
