import type { Look } from "../../document/nodes.ts";
import type { Context, Palette } from "../../layout/format.ts";
import type { DarkRules } from "./look.ts";

/** The settings in force at one point of an email's HTML, passed down to the blocks inside it. */
export interface HtmlScope {
  context: Context;
  colors: Palette;
  dark: DarkRules;
  /** The side that text starts on. */
  start: "left" | "right";
  /** The available width in pixels. Outlook needs it as an attribute on each image. */
  width: number;
  /** Set inside a look with colours of its own, which the dark style sheet must leave alone. */
  hasCustomColors: boolean;
}

export const withLook = (look: Look | undefined, scope: HtmlScope): HtmlScope =>
  look?.bg || look?.color ? { ...scope, hasCustomColors: true } : scope;

export const withWidth = (width: number, scope: HtmlScope): HtmlScope => ({
  ...scope,
  width: Math.max(40, Math.floor(width)),
});

/** The classes that the dark style sheet targets, or none inside a look with custom colours. */
export const classes = (classNames: string, { hasCustomColors }: HtmlScope): string =>
  hasCustomColors ? "" : classNames;

export const muted = ({ hasCustomColors, colors }: HtmlScope): string =>
  hasCustomColors ? "inherit" : colors.muted;
