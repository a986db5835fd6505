import { ADDRESS, append, isProse, run, type TextRun, WRAPPING, withText } from "../runs.ts";
import type { Dialect } from "./dialect.ts";

const ENDS_ADDRESS = /^[.,:;!?)\]"'>]*(?:\s|$)/;

/**
 * Whether a client would take this run as part of the URL before it by mistake. Plain ASCII typed right
 * after a URL, as in `/<id>`, is meant to be part of it.
 */
function runsOn(item: TextRun, previous: TextRun | undefined): boolean {
  if (ENDS_ADDRESS.test(item.text)) return false;
  return (
    !!item.url ||
    (item.style & ~(previous?.style ?? 0)) !== 0 ||
    /^[)\]]?[.,:;]?[^\0-\x7f]|^\)/.test(item.text)
  );
}

/** Clients take everything up to the next space as part of an address, so text that runs on gets one. */
export function separateAddresses(runs: readonly TextRun[]): readonly TextRun[] {
  if (!runs.some((item) => item.style & ADDRESS)) return runs;
  const result: TextRun[] = [];
  let afterAddress = false;
  for (const item of runs) {
    if (afterAddress && runsOn(item, result.at(-1))) {
      const closing = isProse(item) && !item.url ? (/^[)\]]?[.,:;]?/.exec(item.text)?.[0] ?? "") : "";
      const shared = item.style & (result.at(-1)?.style ?? 0) & WRAPPING;
      append(result, run(`${closing} `, shared));
      append(result, withText(item, item.text.slice(closing.length)));
    } else result.push(item);
    afterAddress =
      item.style & ADDRESS ? item.text.includes("/") : afterAddress && /^[.,:;!?)\]"'>]*$/.test(item.text);
  }
  return result;
}

/** No markup at all. */
export const plainText: Dialect = { prepare: separateAddresses };
