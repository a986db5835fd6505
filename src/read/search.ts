export const escapePattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|-]/g, "\\$&");

/**
 * Whether a sticky pattern matches at any place where `anchor` stands. Jumping between those places with
 * `indexOf` is ten to twenty times faster than letting a regular expression scan the text.
 */
export function occursAt(text: string, anchor: string, pattern: RegExp): boolean {
  for (let at = text.indexOf(anchor); at >= 0; at = text.indexOf(anchor, at + 1)) {
    pattern.lastIndex = at;
    if (pattern.test(text)) return true;
  }
  return false;
}

/** A literal start, and a pattern for what must follow it. */
export type Needle = [literal: string, then?: string];

/** A quick test for whether a text holds any of the needles, each found by its first punctuation mark. */
export function searchFor(needles: readonly Needle[]): (text: string) => boolean {
  const sources = new Map<string, string[]>();
  for (const [literal, then = ""] of needles) {
    const at = literal.search(/\W/);
    const anchor = at < 0 ? literal : literal.charAt(at);
    const before = at > 0 ? `(?<=${literal.slice(0, at)})` : "";
    const source = before + escapePattern(literal.slice(Math.max(0, at))) + then;
    sources.set(anchor, [...(sources.get(anchor) ?? []), source]);
  }
  const searches = [...sources].map(([anchor, group]) => ({
    anchor,
    pattern: new RegExp(group.join("|"), "iy"),
  }));
  return (text) => searches.some(({ anchor, pattern }) => occursAt(text, anchor, pattern));
}
