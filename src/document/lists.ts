import type { List } from "./nodes.ts";

/** Each item's number, or `undefined` throughout a bullet list. */
export function itemNumbers(list: List): (number | undefined)[] {
  let next = list.start ?? 1;
  return list.children.map((item) => {
    const number = item.number ?? next;
    next = number + 1;
    return list.ordered ? number : undefined;
  });
}
