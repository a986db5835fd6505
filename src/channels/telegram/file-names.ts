// Telegram makes a link of any `name.tld` outside code, and many file extensions are top-level domains too.

import type { Report } from "../../document/notes.ts";
import { lazyPattern } from "../../document/patterns.ts";
import { isProse, matchesAsCode, type TextRun } from "../../layout/runs.ts";
import { occursInWord } from "../../read/search.ts";

/** Those that are more often a file than a site. Others, such as `.pl` and `.ai`, are left as links. */
const EXTENSIONS = "md|py|sh|rs|cc|tf|mk|pm|ml|gd|sv|zip|mov|map|pub|java|properties";
const EXTENSION = new RegExp(`\\.(?:${EXTENSIONS}|so|am|in|MD)\\b`, "y");
/** Telegram itself leaves a name alone that follows a folder or has an underscore. */
const fileName = lazyPattern(
  String.raw`(?<![\p{L}\p{N}_./@-])(?:[\p{L}\p{N}][\p{L}\p{N}.-]{0,120}\.(?:${EXTENSIONS}|MD)|lib[\w-]{1,60}\.so|Makefile\.(?:am|in))(?![\p{L}\p{N}_/-]|\.[\p{L}\p{N}])`,
  "gu",
);

const mayHoldName = (item: TextRun): boolean =>
  occursInWord(item.text, ".", EXTENSION) && isProse(item) && !item.url;

/** Shows file names as code, the one form that Telegram does not link and that copies as written. */
export function unlinkFileNames(runs: readonly TextRun[], report: Report): readonly TextRun[] {
  if (!runs.some(mayHoldName)) return runs;
  const result = matchesAsCode(runs, fileName());
  if (result !== runs) report("shown-as-code");
  return result;
}
