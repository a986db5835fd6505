import { nameToEmoji } from "gemoji";

const REGIONAL_INDICATOR_OFFSET = 0x1f1e6 - "a".charCodeAt(0);

function flagOf(country: string): string {
  return String.fromCodePoint(
    ...[...country].map((letter) => letter.charCodeAt(0) + REGIONAL_INDICATOR_OFFSET),
  );
}

/**
 * The emoji that a shortcode names, given without its colons. The table has GitHub's names. Slack's and
 * Discord's mostly differ from those by a hyphen, "large_" or "_face".
 */
export function emojiFor(name: string): string | undefined {
  if (/^flag[-_][a-z]{2}$/.test(name)) return flagOf(name.slice(-2));
  const spellings = [name, name.replaceAll("-", "_"), name.replace(/^large_|_face$/, ""), `${name}_face`];
  const known = spellings.find((spelling) => Object.hasOwn(nameToEmoji, spelling));
  return known && nameToEmoji[known];
}
