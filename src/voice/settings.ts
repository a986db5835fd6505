import type { CallWords } from "../document/languages/language.ts";

/** The voice settings that a call reads, whatever its transport. */
export interface CallSettings {
  /** Answers calls that name none. Defaults to the default flow. */
  flow?: string;
  /** What callers speak, as in "de-DE". Left out, it is detected. */
  language?: string;
  /** The channel on which links and cards are sent to the caller. */
  follow_up?: string;
  /** What Patois itself says on a call: the configured words, and the rest in `language`. */
  words: CallWords;
}
