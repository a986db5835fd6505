import { linkOf, type TextRun, WRAPPING } from "./runs.ts";

/** One style or one link around some runs. */
export interface Span {
  /** A single style bit, or 0 for a link. */
  style: number;
  url: string | undefined;
  children: (Span | TextRun)[];
}

export function isSpan(node: Span | TextRun): node is Span {
  return "children" in node;
}

function nestRange(
  runs: readonly TextRun[],
  from: number,
  to: number,
  applied: number,
  inLink: boolean,
): (Span | TextRun)[] {
  const nodes: (Span | TextRun)[] = [];
  for (let start = from; start < to; ) {
    const first = runs[start] as TextRun;
    const url = inLink ? undefined : linkOf(first);
    if (!url && !(first.style & WRAPPING & ~applied)) {
      nodes.push(first);
      start++;
      continue;
    }
    let style = 0;
    let end = start;
    while (url && end < to && linkOf(runs[end] as TextRun) === url) end++;
    const linkEnd = end;
    for (let bit = 1; bit <= WRAPPING; bit <<= 1) {
      if (!(first.style & bit & ~applied)) continue;
      let reach = start + 1;
      while (reach < to && (runs[reach] as TextRun).style & bit) reach++;
      // The longest span goes outermost, and a style wins a tie with a link.
      if (reach > end || (reach === linkEnd && style === 0)) {
        style = bit;
        end = reach;
      }
    }
    if (style)
      nodes.push({ style, url: undefined, children: nestRange(runs, start, end, applied | style, inLink) });
    else nodes.push({ style, url, children: nestRange(runs, start, end, applied, true) });
    start = end;
  }
  return nodes;
}

/** Turns overlapping styles into properly nested spans, the longest outermost. */
export function nest(runs: readonly TextRun[]): (Span | TextRun)[] {
  return nestRange(runs, 0, runs.length, 0, false);
}
