import type { Button } from "../../document/nodes.ts";
import type { Phrases } from "../../document/phrases.ts";
import { isWebUrl, tidyUrl } from "../../document/urls.ts";
import { type Measure, utf16Units } from "../measure.ts";

/** A platform's limits on one button. */
interface ButtonLimits {
  label: number;
  payload: number;
  url?: number;
  /** The unit of `payload`. */
  measure?: Measure;
  /** Whether two replies may not share a payload. */
  unique?: boolean;
}

const MAX_URL_LENGTH = 2000;

export const payloadOf = ({ payload, label }: Button): string => payload ?? label;
export const urlOf = ({ url }: Button): string => tidyUrl(url ?? "");
export const isReply = ({ url }: Button): boolean => !url;

export function buttonsFit(buttons: readonly Button[], limits: ButtonLimits): boolean {
  const { label, payload, url = MAX_URL_LENGTH, measure = utf16Units, unique } = limits;
  const payloads = buttons.filter(isReply).map(payloadOf);
  return (
    (!unique || new Set(payloads).size === payloads.length) &&
    payloads.every((value) => measure(value) <= payload) &&
    buttons.every((button) => button.label.length <= label && !button.label.includes("\n")) &&
    buttons.every((button) => isReply(button) || (isWebUrl(urlOf(button)) && urlOf(button).length <= url))
  );
}

export function promptFor(buttons: readonly Button[], phrases: Phrases): string {
  return buttons.some(isReply) ? phrases.choose : phrases.look;
}

/** Buttons in rows that fit a phone: short labels share a row. */
export function inRows(buttons: readonly Button[], maxPerRow: number): Button[][] {
  const rows: Button[][] = [];
  for (const button of buttons) {
    const row = rows.at(-1);
    const widest = Math.max(button.label.length, ...(row ?? []).map(({ label }) => label.length));
    if (row && row.length < maxPerRow && (row.length + 1) * (widest + 2) <= 36) row.push(button);
    else rows.push([button]);
  }
  return rows;
}

/** Chat apps refuse an SVG as a picture, so it is sent as a file or a link. */
export const SVG_URL: RegExp = /\.svg(?:[?#]|$)/i;

/** The URL, tidied, if a platform can fetch a picture or file from it. */
export function fetchableUrl(url: string | undefined): string | undefined {
  const tidy = tidyUrl(url ?? "");
  return isWebUrl(tidy) && tidy.length <= MAX_URL_LENGTH ? tidy : undefined;
}
