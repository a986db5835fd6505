/** Something that the caller or the agent said. */
export interface Transcript {
  type: "transcript";
  role: "user" | "assistant";
  content: string;
  /** An interim one is replaced by the next of its role. */
  is_final: boolean;
  timestamp: string;
}

const REPEAT_MS = 5000;
/** How services write a sound, as in "[music]". With no letter in it, it is a number, as in "(415)". */
const SOUNDS = /\[[^[\]]*\]|\([^()]*\)|\*[^*]*\*/g;
const HESITATIONS = /(?<![\p{L}-])(?:u+h+m*|u+m+|h+m+)(?![\p{L}-])/giu;

export function isNoise(text: string, language = ""): boolean {
  // In Portuguese, "um" is "one".
  const isWord = (word: string): boolean => /^pt\b/.test(language) && word.toLowerCase() === "um";
  const words = text
    .replace(SOUNDS, (sound) => (/\p{L}/u.test(sound) ? "" : sound))
    .replace(HESITATIONS, (word) => (isWord(word) ? word : ""));
  return !/[\p{L}\p{N}]/u.test(words);
}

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
