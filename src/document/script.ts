// Tells text in Latin letters from text in other scripts, from a small sample, so that it costs next to nothing.

interface Sampled {
  type: string;
  value?: unknown;
  title?: unknown;
  label?: unknown;
  children?: readonly Sampled[];
}

const SAMPLE_LENGTH = 40;
/** These are Latin, or Greek, in every language. */
const NOT_PROSE = new Set(["code", "inlineCode", "math", "inlineMath", "link", "native", "toolCall"]);

/** Positive for a letter of another script, and negative for a Latin one. */
function weightOf(code: number): number {
  if (code < 0x80) return (code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a ? -1 : 0;
  // Names and terms are often Latin in any language, and one CJK character is most of a word.
  if (code >= 0x3040 && code <= 0xd7ff) return 5;
  return code >= 0x370 && code < 0x1d00 ? 2 : 0;
}

/** Above 0 if the start of a text is mostly in another script than Latin. */
export function scriptScoreOf(text: string): number {
  const end = Math.min(text.length, SAMPLE_LENGTH);
  let score = 0;
  for (let index = 0; index < end; index++) {
    const code = text.charCodeAt(index);
    // A stream speaks a sentence as soon as it ends, so what follows must not change the verdict.
    if (score !== 0 && (code === 0x2e || code === 0x21 || code === 0x3f || code === 0x3002)) break;
    score += weightOf(code);
  }
  return score;
}

/** The same for the first words in a node. */
export function scriptScore(node: Sampled): number {
  if (node.type === "text") return scriptScoreOf(node.value as string);
  if (NOT_PROSE.has(node.type)) return 0;
  const name = node.title ?? node.label;
  let score = typeof name === "string" ? scriptScoreOf(name) : 0;
  for (const child of node.children ?? []) {
    if (score !== 0) break;
    score = scriptScore(child);
  }
  return score;
}
