import { memoizeIfFrozen } from "../../base/memoize.ts";
import type { Look } from "../../document/nodes.ts";
import { FONT, HEX } from "../../layout/format.ts";
import { textColorOn } from "./theme.ts";

const hex = (value: unknown): string | false => typeof value === "string" && HEX.test(value) && value;
const number = (value: unknown, unit = "px"): string | false =>
  typeof value === "number" && value >= 0 && `${value}${unit}`;

const declare = (name: string, value: string | false): string => (value ? `;${name}:${value}` : "");

function colorsOf({ bg, color }: Pick<Look, "bg" | "color">): string {
  const background = hex(bg);
  return (
    declare("background-color", background) +
    declare("color", hex(color) || (background && textColorOn(background)))
  );
}

/** A look as CSS declarations, each starting with a semicolon. Invalid values are left out. */
export const cssOf = (look: Look | undefined): string => (look ? declarationsOf(look) : "");

const declarationsOf = memoizeIfFrozen((look: Look) => {
  const { align, font = "" } = look;
  return (
    colorsOf(look) +
    declare("text-align", (align === "left" || align === "center" || align === "right") && align) +
    declare("font-family", FONT.test(font) && font) +
    declare("font-size", number(look.size)) +
    declare("font-weight", number(look.weight, "")) +
    declare("line-height", number(look.lineHeight, "")) +
    declare("border-radius", number(look.radius)) +
    declare("margin-bottom", number(look.spacing))
  );
});

/**
 * A look as CSS for a box. The bottom padding is smaller, because the box's last block has a margin below
 * it.
 */
export const boxCssOf: (look: Look) => string = memoizeIfFrozen(
  ({ padding, spacing: _outside, ...rest }: Look) => {
    const padded = Number.isFinite(padding)
      ? `;padding:${padding}px ${padding}px ${Math.max(0, Number(padding) - 16)}px`
      : "";
    return padded + cssOf(rest);
  },
);

const darkRuleOf = memoizeIfFrozen(({ dark }: Look) =>
  dark ? colorsOf(dark).replace(/#\w+/g, "$&!important").slice(1) : "",
);

/** Collects the CSS rules for looks' dark colours. Inline styles cannot depend on dark mode. */
export class DarkRules {
  css = "";
  private readonly classes = new Map<string, string>();

  /** The class for a look, or "" if it has no dark colours. */
  classOf(look: Look | undefined): string {
    const rule = look && darkRuleOf(look);
    if (!rule) return "";
    const known = this.classes.get(rule);
    if (known) return known;
    const name = `d${this.classes.size}`;
    this.classes.set(rule, name);
    this.css += `.${name}{${rule}}`;
    return name;
  }
}
