import { styleText } from "node:util";

export type TextStyle = Extract<Parameters<typeof styleText>[0], string>;

const { NO_COLOR, FORCE_COLOR } = process.env;
const useColor = FORCE_COLOR ? FORCE_COLOR !== "0" : process.stdout.isTTY && !NO_COLOR;

/** Styles each line apart, so that a margin added later stays plain. */
export function paint(look: TextStyle, text: string): string {
  return useColor ? text.replace(/.+/g, (line) => styleText(look, line, { validateStream: false })) : text;
}
