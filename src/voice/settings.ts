/** What Patois itself says on a call, as opposed to the agent. */
export const DEFAULT_WORDS = {
  not_heard: "Sorry, I couldn't hear that. Please say it again.",
  unavailable: "Sorry, something is wrong on our side. Please call again later.",
  followed_up: "I'm sending you the details in a message.",
};

/** The voice settings that a call reads, whatever its transport. */
export interface CallSettings {
  /** Answers calls that name none. Defaults to the default flow. */
  flow?: string;
  /** What callers speak, as in "de-DE". Left out, it is detected. */
  language?: string;
  /** The channel on which links and cards are sent to the caller. */
  follow_up?: string;
  words: typeof DEFAULT_WORDS;
}
