import type { Mention, PlatformToken } from "../../document/nodes.ts";
import { readToken } from "../../document/platform-tokens.ts";
import { linkTarget } from "../../layout/dialect/commonmark.ts";
import {
  breakFences,
  type Dialect,
  isWordCharacter,
  type Write,
  zeroWidth,
} from "../../layout/dialect/dialect.ts";
import { ADDRESS, CODE, run, SPOILER, type TextRun, WRAPPING } from "../../layout/runs.ts";

const MAY_NEED_ESCAPING = /[\\*_~|`[\]<]/;
// Discord reads an address before any escape, so a backslash inside one would show.
// A link's label reaches to the last "](", whether or not that bracket is escaped.
const SPECIAL = /https?:\/\/[^\s<*`|~\\[]*[^\s<*`|~\\[_]|[\\*_~|`[]|(?<=\])\(|<(?=[@#:/\d]|\w+:)/g;
const SPECIAL_IN_LABEL = /[\\*~|`[\]]|(?<![A-Za-z\d])_|_(?![A-Za-z\d])|<(?=[@#:/\d]|\w+:)/g;
const LINE_START = /^ *(?:(?=>|#{1,3} |-#? )|\d+(?=\. ))/;
const SNOWFLAKE = /^\d{15,21}$/;
const TOKEN_START = { user: "<@", group: "<@&", channel: "<#" };

const escapeText: Write = (text, { before, inLink }) => {
  const special = inLink ? SPECIAL_IN_LABEL : SPECIAL;
  const escaped = MAY_NEED_ESCAPING.test(text)
    ? text.replace(special, (found) => (found.length > 1 ? found : `\\${found}`))
    : text;
  // A heading or quote also starts inside a style or link that starts the line.
  return before === "" || before === "[" ? escaped.replace(LINE_START, "$&\\") : escaped;
};

function wrap(marker: string): Write {
  return (text, { before, after, report }) => {
    // Touching markers merge, and "~~" before "_" is not read as a closer.
    const lead = before === marker[0] || (before === "~" && marker[0] === "_") ? zeroWidth(report) : "";
    const inner = marker === "~~" && text.endsWith("~") ? text + zeroWidth(report) : text;
    return lead + marker + inner + marker + (after === marker[0] ? zeroWidth(report) : "");
  };
}

const bold = wrap("**");
const withAsterisk = wrap("*");
const withUnderscore = wrap("_");

/**
 * Discord looks for a style's closing marker even inside code and URLs. A run of those that contains a
 * marker would end the style early, so it loses the style.
 */
function liftOutOfStyles(runs: readonly TextRun[]): readonly TextRun[] {
  const endsEarly = ({ text, style, url }: TextRun): boolean =>
    style & CODE
      ? (style !== CODE || !!url) && /[*_~|\\[\]]/.test(text)
      : !!(style & ADDRESS && style & WRAPPING) && /\*|__|~~/.test(text);
  if (!runs.some(endsEarly)) return runs;
  return runs.map((item) => {
    if (!endsEarly(item)) return item;
    // Hidden text must stay hidden, so there it is the code that gives way.
    return item.style & CODE && (item.url || item.style & SPOILER)
      ? run(item.text, item.style & ~CODE, item.url)
      : run(item.text, item.style & (~WRAPPING | SPOILER), item.url);
  });
}

function mention({ kind, id }: Mention): string | undefined {
  if (kind === "everyone" || kind === "here") return `@${kind}`;
  return SNOWFLAKE.test(id) ? `${TOKEN_START[kind]}${id}>` : undefined;
}

const token = ({ source }: PlatformToken): string | undefined =>
  readToken(source)?.kind.startsWith("discord") ? source : undefined;

function target(url: string): string {
  return linkTarget(url).replace(
    /[*~[\]]|_(?=_)/g,
    (found) => `%${found.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

export const dialect: Dialect = {
  escape: escapeText,
  bold,
  italic: (text, around) => {
    const needsAsterisk =
      isWordCharacter(around.before) || isWordCharacter(around.after) || /(?<!\\)_/.test(text);
    return needsAsterisk ? withAsterisk(text, around) : withUnderscore(text, around);
  },
  strike: wrap("~~"),
  underline: wrap("__"),
  spoiler: wrap("||"),
  code(text, { before, after, report }) {
    const lead = before === "`" ? zeroWidth(report) : "";
    const trail = after === "`" ? zeroWidth(report) : "";
    if (!text.includes("`")) return `${lead}\`${text}\`${trail}`;
    const inner = text
      .replace(/`(?=`)/g, () => `\`${zeroWidth(report)}`)
      .replace(/^`/, " `")
      .replace(/`$/, "` ");
    return `${lead}\`\`${inner}\`\`${trail}`;
  },
  address(text, around) {
    if (text.startsWith("<http")) return text;
    if (!/^https?:\/\/./.test(text)) return escapeText(text, around);
    // Angle brackets mark where the address ends, at the cost of its preview.
    const endsClearly = /^[\s.,:;)]?$/.test(around.after) && /[\w/=#%-]$|[^\0-\x7f]$/.test(text);
    return endsClearly && !isWordCharacter(around.before) ? text : `<${text}>`;
  },
  link: (label, url) => `[${label}](${target(url)})`,
  hidePreview: (url) => (/^https?:\/\/./.test(url) ? `<${url}>` : url),
  // Discord will not mask a link behind a label that is itself an address.
  canLink: (url, label) => url.startsWith("http") && !label.includes("://"),
  mention,
  token,
  prepare: liftOutOfStyles,
  heading: (line, depth) => (depth <= 3 ? `${"#".repeat(depth)} ${line}` : undefined),
  codeBlock: (code, lang, report) => `\`\`\`${lang ?? ""}\n${breakFences(code, report)}\n\`\`\``,
  quotesBlankLines: true,
  indent: "  ",
  markers: { bullets: ["-"] },
};
