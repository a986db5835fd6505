import { between, defineChannel, textFormat, utf8Bytes } from "patois";

/**
 * An IRC line has at most 512 bytes (RFC 2812, section 2.3). That includes what the server puts around the text
 * when it relays it: `:nick!user@host PRIVMSG target :` and CR LF. 182 bytes are left for those.
 */
export const MAX_TEXT_BYTES = 330;

const dialect = {
  // IRC's markup is control characters and has no escape, so any in the text become spaces.
  escape: (text) => text.replace(/[^\P{Cc}\n]/gu, " "),
  bold: between("\x02"),
  italic: between("\x1d"),
  underline: between("\x1f"),
  strike: between("\x1e"),
};

export const irc = defineChannel({
  name: "irc",
  addressField: "irc_target",
  hint: { place: "IRC", advice: "Answer in a few short lines. Tables and images do not show." },
  defaultActivity: "none",
  defaultFormat: "lines",
  formats: {
    lines: textFormat({
      dialect,
      limit: MAX_TEXT_BYTES,
      measure: utf8Bytes,
      // A line break ends an IRC command, and servers refuse an empty one.
      message: (text) => ({ lines: text.split("\n").filter((line) => line.trim() !== "") }),
    }),
  },
});
