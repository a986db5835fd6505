import type { Button } from "../../document/nodes.ts";
import { utf8Bytes } from "../../layout/measure.ts";
import { buttonsFit, inRows, isReply, payloadOf, urlOf } from "../../layout/rich/buttons.ts";
import { traits } from "./entities.ts";

export type KeyboardButton = { text: string; style?: "primary" | "danger" } & (
  | { url: string }
  | { callback_data: string }
);

/**
 * Telegram allows 64 bytes of `callback_data`. It states no limit for a label, but a phone shows no more
 * than this.
 */
const BUTTON_LIMITS = { label: 64, payload: 64, measure: utf8Bytes };
/** A keyboard is understood to take 100 buttons, 8 to a row. */
const MAX_BUTTONS = 100;
const MAX_BUTTONS_PER_ROW = 8;

function toButton(button: Button): KeyboardButton {
  const { label, style } = button;
  return {
    text: label,
    ...(button.url ? { url: urlOf(button) } : { callback_data: payloadOf(button) }),
    ...(style && style !== "link" && { style }),
  };
}

export function keyboardOf(buttons: readonly Button[]): KeyboardButton[][] | undefined {
  const accepted = buttons.every(
    (button) => isReply(button) || traits.canLink?.(urlOf(button), button.label),
  );
  if (!accepted || buttons.length > MAX_BUTTONS || !buttonsFit(buttons, BUTTON_LIMITS)) return undefined;
  return inRows(buttons, MAX_BUTTONS_PER_ROW).map((row) => row.map(toButton));
}
