import type { Look } from "../../document/nodes.ts";
import type { Context, Palette } from "../../layout/format.ts";
import type { DarkRules } from "./look.ts";

/** What holds at one place in an email. */
export interface Pen {
  context: Context;
  colors: Palette;
  dark: DarkRules;
  /** The side that text starts on. */
  start: "left" | "right";
  /** The pixels that an image may take, which Outlook must be told. */
  width: number;
  /** Set inside a look with colours of its own, which the dark style sheet must leave alone. */
  isOwn: boolean;
}

export const under = (look: Look | undefined, pen: Pen): Pen =>
  look?.bg || look?.color ? { ...pen, isOwn: true } : pen;

export const within = (width: number, pen: Pen): Pen => ({ ...pen, width: Math.max(40, Math.floor(width)) });

/** Classes for the dark style sheet, where it has a say. */
export const classes = (names: string, { isOwn }: Pen): string => (isOwn ? "" : names);

export const muted = ({ isOwn, colors }: Pen): string => (isOwn ? "inherit" : colors.muted);
