import { formatHex, hsl, interpolate, parse, wcagContrast } from "culori";

/** Any CSS colour as hex, which every mail client reads. */
export const toHex = (color: string): string | undefined =>
  /^[\da-f]+$/i.test(color) ? undefined : formatHex(parse(color.trim()));

export const contrast = (one: string, other: string): number => wcagContrast(one, other);

const shift = (channel: "l" | "s", sign: number) => (color: string, amount: number) => {
  const original = hsl(color) as NonNullable<ReturnType<typeof hsl>>;
  return formatHex({ ...original, [channel]: Math.min(1, Math.max(0, original[channel] + sign * amount)) });
};
const mix = (color: string, amount: number, other: string): string =>
  formatHex(interpolate([color, other])(amount));

/** Each takes an amount from 0 to 1 and, if it mixes, another colour. */
export const COLOR_PIPES: Readonly<
  Record<string, (color: string, amount: number, other?: string) => string>
> = {
  darken: shift("l", -1),
  lighten: shift("l", 1),
  saturate: shift("s", 1),
  desaturate: shift("s", -1),
  mix: (color, amount, other = "#ffffff") => mix(color, amount, other),
  // Outlook has no transparency, so this is the colour as it would look on white.
  alpha: (color, amount, other = "#ffffff") => mix(color, 1 - amount, other),
  contrast: (color) => (contrast(color, "#ffffff") >= contrast(color, "#000000") ? "#ffffff" : "#000000"),
};
