// The inline syntax of Slack and Discord that notifies nobody. Mentions and broadcasts are left out on purpose.

type TokenDetails =
  | { kind: "shortcode"; name: string; skinTone?: number }
  | { kind: "slackChannel"; id: string; label?: string }
  | { kind: "slackDate"; seconds: number; format: string; url?: string; fallback?: string }
  | { kind: "discordChannel" }
  | { kind: "discordTime"; seconds: number; style?: string }
  | { kind: "discordEmoji"; name: string }
  | { kind: "discordCommand"; name: string };

/** Each token's pattern, and what its groups mean. */
const FORMS: [RegExp, (groups: (string | undefined)[]) => TokenDetails][] = [
  [
    /^:([a-z\d+-][a-z\d_+-]{0,59}):(?::skin-tone-([2-6]):)?$/,
    ([name = "", tone]) => ({ kind: "shortcode", name, skinTone: tone ? Number(tone) : undefined }),
  ],
  [
    /^<#([CG][A-Z\d]{2,20})(?:\|([^<>|\n]{0,80}))?>$/,
    ([id = "", label]) => ({ kind: "slackChannel", id, label }),
  ],
  [
    /^<!date\^(\d{1,11})\^([^<>^|\n]{1,120})(?:\^(https?:\/\/[^\s<>^|]{1,200}))?(?:\|([^<>|\n]{1,120}))?>$/,
    ([seconds, format = "", url, fallback]) => ({
      kind: "slackDate",
      seconds: Number(seconds),
      format,
      url,
      fallback,
    }),
  ],
  [/^<#\d{15,21}>$/, () => ({ kind: "discordChannel" })],
  [
    /^<t:(-?\d{1,11})(?::([tTdDfFsSR]))?>$/,
    ([seconds, style]) => ({ kind: "discordTime", seconds: Number(seconds), style }),
  ],
  [/^<a?:(\w{2,32}):\d{15,21}>$/, ([name = ""]) => ({ kind: "discordEmoji", name })],
  [/^<\/([\w-]{1,32}(?: [\w-]{1,32}){0,2}):\d{15,21}>$/, ([name = ""]) => ({ kind: "discordCommand", name })],
];

/** What a token stands for, or nothing if the text is not exactly one token. */
export function readToken(source: string): TokenDetails | undefined {
  for (const [pattern, details] of FORMS) {
    const match = pattern.exec(source);
    if (match) return details(match.slice(1));
  }
  return undefined;
}

export type EmojiLookup = (name: string) => string | undefined;

/** The reader's time zone and language are unknown, so a time is given in UTC and in digits. */
function timeText(seconds: number, style = "f"): string {
  const iso = new Date(seconds * 1000).toISOString();
  const date = iso.slice(0, iso.indexOf("T"));
  const time = `${iso.slice(date.length + 1, date.length + 6)} UTC`;
  if (style.toLowerCase() === "d") return date;
  return style.toLowerCase() === "t" ? time : `${date} ${time}`;
}

/** Slack numbers the five skin tones from 2. */
const FIRST_SKIN_TONE = 0x1f3fb - 2;

/** How a token reads away from its platform. */
export function tokenText(token: TokenDetails, emojiFor: EmojiLookup | undefined): string {
  switch (token.kind) {
    case "shortcode": {
      const emoji = emojiFor?.(token.name);
      if (!emoji || !token.skinTone) return emoji ?? `:${token.name}:`;
      // The tone follows the first character, in place of any variation selector.
      return emoji.replace(/^(.)\uFE0F?/u, `$1${String.fromCodePoint(FIRST_SKIN_TONE + token.skinTone)}`);
    }
    case "discordEmoji":
      return emojiFor?.(token.name) ?? `:${token.name}:`;
    case "slackChannel":
      return `#${token.label || "channel"}`;
    case "discordChannel":
      return "#channel";
    case "slackDate":
      return token.fallback ?? timeText(token.seconds);
    case "discordTime":
      return timeText(token.seconds, token.style);
    case "discordCommand":
      return `/${token.name}`;
  }
}
