import { linkOf, type Run, WRAPPING } from "./runs.ts";

/** One style or one link around some runs. */
export interface Span {
  /** A single style bit, or 0 for a link. */
  style: number;
  url: string | undefined;
  children: (Span | Run)[];
}

export function isSpan(node: Span | Run): node is Span {
  return "children" in node;
}

function nestRange(
  runs: readonly Run[],
  from: number,
  to: number,
  applied: number,
  inLink: boolean,
): (Span | Run)[] {
  const nodes: (Span | Run)[] = [];
  for (let start = from; start < to; ) {
    const first = runs[start] as Run;
    const url = inLink ? undefined : linkOf(first);
    if (!url && !(first.style & WRAPPING & ~applied)) {
      nodes.push(first);
      start++;
      continue;
    }
    let style = 0;
    let end = start;
    while (url && end < to && linkOf(runs[end] as Run) === url) end++;
    const linkEnd = end;
    for (let bit = 1; bit <= WRAPPING; bit <<= 1) {
      if (!(first.style & bit & ~applied)) continue;
      let reach = start + 1;
      while (reach < to && (runs[reach] as Run).style & bit) reach++;
      if (reach > end || (reach === linkEnd && style === 0)) [style, end] = [bit, reach];
    }
    if (style)
      nodes.push({ style, url: undefined, children: nestRange(runs, start, end, applied | style, inLink) });
    else nodes.push({ style, url, children: nestRange(runs, start, end, applied, true) });
    start = end;
  }
  return nodes;
}

/** Turns overlapping styles into properly nested spans, the longest outermost. */
export function nest(runs: readonly Run[]): (Span | Run)[] {
  return nestRange(runs, 0, runs.length, 0, false);
}
