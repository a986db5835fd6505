export interface Transcript {
  type: "transcript";
  role: "user" | "assistant";
  content: string;
  /** An interim one is replaced by the next of its role. */
  is_final: boolean;
  timestamp: string;
}

const REPEAT_MS = 5000;
/** How services write a sound, as in "[music]", and how people hesitate. */
const NOT_WORDS = /\[[^[\]]*\]|\([^()]*\)|\*[^*]*\*|(?<![\p{L}-])(?:u+h+m*|u+m+|h+m+)(?![\p{L}-])/giu;

export const isNoise = (text: string): boolean => !/[\p{L}\p{N}]/u.test(text.replace(NOT_WORDS, ""));

/** Makes transcripts, but none that is the same as one of the last five seconds. */
export function createTranscripts(): (
  role: Transcript["role"],
  content: string,
  isFinal: boolean,
) => Transcript | undefined {
  const recent = new Map<string, number>();
  return (role, content, isFinal) => {
    const now = Date.now();
    for (const [key, at] of recent) {
      if (now - at < REPEAT_MS) break;
      recent.delete(key);
    }
    const key = `${role} ${isFinal} ${content}`;
    if (content === "" || recent.has(key)) return undefined;
    recent.set(key, now);
    return { type: "transcript", role, content, is_final: isFinal, timestamp: new Date(now).toISOString() };
  };
}
