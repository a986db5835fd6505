import type { Block, List, ListItem } from "../../document/nodes.ts";

const TASK = /^\[([ xX])\] +/;

/** Moves a leading `[ ]` or `[x]` from an item's source into its `checked`. */
export function takeTask(item: ListItem, source: string): string {
  const [box, tick] = (source[0] === "[" && TASK.exec(source)) || [];
  if (!box) return source;
  item.checked = tick !== " ";
  return source.slice(box.length);
}

/** Records the numbers that do not count on by one. A list written 1, 1, 1 is meant to count. */
export function keepNumbers(list: List, written: readonly number[]): void {
  let expected = written[0] ?? 1;
  let repeating = true;
  list.start = expected;
  list.children.forEach((item, index) => {
    const number = written[index] ?? expected;
    repeating &&= number === list.start;
    if (!repeating && number !== expected) {
      item.number = number;
      expected = number;
    }
    expected++;
  });
}

/**
 * Joins a list to the numbered list before it when it is really part of that: bullets written flush left
 * right under an item, and then the next number. Returns whether it did.
 */
export function joinToNumbered(previous: Block | undefined, list: List, touching: boolean): boolean {
  if (previous?.type !== "list" || !previous.ordered) return false;
  const last = previous.children.at(-1);
  if (!list.ordered) {
    if (touching) last?.children.push(list);
    return touching;
  }
  const [first] = list.children;
  if (!first || last?.children.at(-1)?.type !== "list" || (list.start ?? 1) <= (previous.start ?? 1))
    return false;
  first.number = list.start ?? 1;
  if (previous.children.length === 1) previous.spread = !touching;
  for (const item of list.children) previous.children.push(item);
  return true;
}
