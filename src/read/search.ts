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

/** The same for an anchor as common as a full stop, where the pattern needs no white space to follow it. */
export function occursInWord(text: string, anchor: string, pattern: RegExp): boolean {
  for (let at = text.indexOf(anchor); at >= 0; at = text.indexOf(anchor, at + 1)) {
    if (at + 1 === text.length || text.charCodeAt(at + 1) <= 0x20) continue;
    pattern.lastIndex = at;
    if (pattern.test(text)) return true;
  }
  return false;
}

/** A literal start, and a pattern for what must follow it. */
export type Needle = [literal: string, then?: string];

/** Rarer in prose than a colon or a hyphen, and shared by many needles, so that few scans find them all. */
const PREFERRED_ANCHORS = ["<", "[", ":/"];

function anchorIn(literal: string): string {
  return PREFERRED_ANCHORS.find((anchor) => literal.includes(anchor)) ?? /\W/.exec(literal)?.[0] ?? literal;
}

/** A quick test for whether a text holds any of the needles, each found by a punctuation mark in it. */
export function searchFor(needles: readonly Needle[]): (text: string) => boolean {
  const sources = new Map<string, string[]>();
  for (const [literal, then = ""] of needles) {
    const anchor = anchorIn(literal);
    const at = literal.indexOf(anchor);
    const before = at > 0 ? `(?<=${escapePattern(literal.slice(0, at))})` : "";
    const source = before + escapePattern(literal.slice(at)) + then;
    sources.set(anchor, [...(sources.get(anchor) ?? []), source]);
  }
  const searches = [...sources].map(([anchor, group]) => ({
    anchor,
    pattern: new RegExp(group.join("|"), "iy"),
  }));
  return (text) => searches.some(({ anchor, pattern }) => occursAt(text, anchor, pattern));
}
