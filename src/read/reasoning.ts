import type { Report } from "../document/notes.ts";
import { matchAt } from "./markdown/state.ts";

const OPENING = /\s*<(think|thinking|final|answer)>/iy;

interface Preamble {
  /** Where the answer starts. */
  end: number;
  /** Whether the answer is wrapped in `<final>`. */
  final: boolean;
  /** Whether reasoning that began at `end` has no end yet. */
  unclosed: boolean;
}

function find(text: string, tag: string, from: number): RegExpExecArray | null {
  return matchAt(new RegExp(tag, "gi"), text, from);
}

/**
 * Finds the reasoning at the start of a reply. Tags anywhere later are part of the answer. A model may
 * mention `<final>` while it reasons, so that tag ends the reasoning only when the reply is complete
 * (`isWhole`) and the reasoning was never closed.
 */
export function readPreamble(text: string, report: Report, isWhole: boolean): Preamble {
  let end = 0;
  for (;;) {
    const tag = matchAt(OPENING, text, end)?.[1]?.toLowerCase();
    if (!tag) return { end, final: false, unclosed: false };
    const inside = OPENING.lastIndex;
    if (tag === "final" || (tag === "answer" && end > 0))
      return { end: inside, final: true, unclosed: false };
    if (tag === "answer") return { end, final: false, unclosed: false };
    const closing = find(text, `</${tag}>`, inside);
    const next = closing
      ? closing.index + closing[0].length
      : isWhole && find(text, "<final>", inside)?.index;
    if (!next) return { end, final: false, unclosed: true };
    report("reasoning-removed");
    end = next;
  }
}

/** Some models have `<think>` in their prompt, so that only its closing tag is in their reply. */
function afterUnopened(text: string, report: Report): string {
  const end = text.indexOf("\n</think>\n");
  if (end < 0 || /<think|```/.test(text.slice(0, end))) return text;
  report("reasoning-removed");
  return text.slice(end + "\n</think>\n".length).trimStart();
}

export function removeReasoning(text: string, report: Report): string {
  const { end, final, unclosed } = readPreamble(text, report, true);
  if (unclosed) report("reasoning-unclosed");
  if (end === 0) return afterUnopened(text, report);
  const answer = text.slice(end).trimStart();
  return final ? withoutFinalTag(answer) : answer;
}

export function withoutFinalTag(answer: string): string {
  const end = answer.slice(-200);
  return answer.slice(0, -200) + end.replace(/<\/(?:final|answer)>\s*(?:<\/think(?:ing)?>\s*)?$/i, "");
}
