import type { Inline } from "../../document/nodes.ts";
import { lazyPattern } from "../../document/patterns.ts";
import { fill } from "../../document/phrases.ts";
import { inlineText, mentionText } from "../../document/plain-text.ts";
import { hostOf, isBareLink } from "../../document/urls.ts";
import type { Context } from "../../layout/format.ts";
import { latexToText } from "../../read/math/latex.ts";
import { occursAt, occursInWord } from "../../read/search.ts";
import { withArrowsSaid, withMarksSaid, withRatingsSaid, withTimesSaid } from "./signs.ts";

const MAY_NEED_CLEANING = /[*×_#`|~^\\[\]{}<>•\u2190-\u2BFF\uD800-\uDFFF\u203C\u2049\uFE0F]|\/|www\./;
const PICTURES = lazyPattern(
  String.raw`(?![©®™#*\d])[\p{Extended_Pictographic}\p{Regional_Indicator}\p{Emoji_Modifier}✓✗✘](?:\uFE0F?\u200D)?|[\uFE0F\u20E3\u{E0020}-\u{E007F}]`,
  "gu",
);

/**
 * Matches a request to press phone keys, to the end of its sentence. It is English, so the keys get English
 * names.
 */
const PATH_START = /(?<=\.[a-z]{2,6})\/|(?<=:)\/\//iy;
const AFTER_WWW = /(?<=www)\./iy;
/** Signs that are not said, except in a note such as "C#" or a comparison between spaces. */
const UNSAID = /[#<>*_`~\\[\]{}•\u2500-\u25FF](?<![A-G]#)(?!(?<= [<>]) )/g;
const ASKS_FOR_KEYS = /\b(?:press|dial|followed by)\b[^.!?\n]*/gi;
const KEYS = /(?<![^\s("'“‘])[*#\d]+(?![^\s,;:)"'”’])/g;

/** On a phone call, "*" and "#" may be keys and not markup. */
function withKeysNamed(text: string, locale = "en"): string {
  const hash = /^en-(?!US|CA)/i.test(locale) ? "hash" : "pound";
  const named = (keys: string): string => keys.replaceAll("*", " star ").replaceAll("#", ` ${hash} `).trim();
  // Further from the verb, "#2" is a number, as in "press release #2".
  return text.replace(ASKS_FOR_KEYS, (request) =>
    request.replace(KEYS, (keys, at) => (/^#\d+$/.test(keys) && at > "press ".length ? keys : named(keys))),
  );
}

/**
 * Puts spaces around "<" and ">" before a number, so that speech services read them as comparisons.
 * Otherwise "<2 tablets" would be spoken as "two tablets".
 */
function withComparisonsApart(text: string): string {
  return text
    .replace(/ ?(?:<[-=]{1,2}>|[-=]{1,2}>|<-{1,2}(?= )) ?/g, ", ")
    .replace(/<\/?[A-Za-z][\w:-]*\/?>/g, (tag) => ` ${tag.replace(/[</>]/g, "")} `)
    .replace(/ ?([<>])= ?/g, (_, sign) => (sign === "<" ? " ≤ " : " ≥ "))
    .replace(/(?<![<>])[<>](?= ?[-−.≈~]?\p{Sc}?\d)/gu, " $& ");
}

/** A caller who is told to go somewhere needs at least the host. */
function spokenAddress(url: string, { phrases, options }: Context): string {
  const host = hostOf(url);
  return host && !options.phrases?.spokenLink ? host : fill(phrases.spokenLink, { host });
}

/** Text without what a speech service would spell out or stumble on. */
export function speakable(text: string, context: Context): string {
  if (!MAY_NEED_CLEANING.test(text)) return text;
  const { report, phrases, options } = context;
  const noting = (what: string, replacement: string) => (): string => {
    report("unspoken", what);
    return replacement;
  };
  // Each group of replacements has a quick test first, because most text needs only one of them.
  let said = text;
  const hasSymbols = /[\u203C-\uFFFF]/.test(text);
  if (hasSymbols && /[✅✓✔☑❌❎✗✘✖]|🚫/.test(said)) said = withMarksSaid(said, phrases);
  if (hasSymbols && /[⭐★]|🌟/.test(said)) said = withRatingsSaid(said, phrases);
  if (occursAt(said, "/", PATH_START) || occursInWord(said, ".", AFTER_WWW))
    said = said
      .replace(/(?<![\w/@.-])((?:[\w-]{1,63}\.){1,3}[a-z]{2,6})\/[\w/?=&#%.-]*[\w/]/g, (whole, host) =>
        /\.(?:com|org|net|io|dev|ai|co|app)$/.test(host) && !host.startsWith("www.")
          ? noting(whole, host)()
          : whole,
      )
      .replace(/(?:\b[a-z]{2,8}:\/\/|\bwww\.)\S*[^\s.,;:!?)]/gi, (address) =>
        noting("an address", spokenAddress(address, context))(),
      );
  if (said.includes("->") || (hasSymbols && /[→⟶➜-➡]/.test(said))) said = withArrowsSaid(said, phrases);
  if (hasSymbols && /[\u203C-\u3299\uD800-\uDFFF\uFE0F]/.test(said))
    said = said.replace(/ ?[←⇒]\uFE0F? ?/g, ", ").replace(PICTURES(), noting("emoji", ""));
  if (said.includes("*") || said.includes("#")) said = withKeysNamed(said, options.locale);
  if (said.includes("<") || said.includes(">")) said = withComparisonsApart(said);
  if (said.includes("["))
    said = said.replace(
      /(?<=[.,;。，] ?)\[[1-9][\d, –-]{0,40}\]| ?\[[1-9][\d, –-]{0,40}\](?=[.,;。，[\n]|$)/g,
      noting("a citation", ""),
    );
  if (said.includes("*") || said.includes("×")) said = withTimesSaid(said, phrases);
  if (said.includes("~")) said = said.replace(/(?<=\d) ?~ ?(?=\d)/g, "–").replace(/~(?=\p{Sc}?\d)/gu, "≈");
  if (said.includes("|")) said = said.replace(/ ?\| ?/g, ", ");
  said = said.replace(UNSAID, " ");
  return said.replace(/ {2,}/g, " ").replace(/ (?=[.,;:!?](?:\s|$))/g, "");
}

/** An emoji that Unicode does not have reads as its shortcode, which is not for saying aloud. */
const isCustomEmoji = (value: string): boolean => /^:\S+:$/.test(value);

function gather(nodes: readonly Inline[], context: Context): string {
  const { report } = context;
  let words = "";
  for (const node of nodes) {
    if (node.type === "text" || node.type === "inlineCode") words += node.value;
    else if (node.type === "break") words += "\n";
    else if (node.type === "inlineMath") words += latexToText(node.value);
    else if (node.type === "mention") words += mentionText(node).slice(1);
    else if (node.type === "platformToken") words += isCustomEmoji(node.value) ? "" : node.value;
    else if (node.type === "footnoteReference") report("unspoken", "a citation");
    // Speech cannot show strikethrough, so struck-out text would be heard as true. Leave it out.
    else if (node.type === "delete")
      report("unspoken", `struck-out text: ${inlineText(node.children).slice(0, 60)}`);
    else if (node.type === "image") {
      report("unspoken", node.url.slice(0, 500));
      words += node.alt ?? "";
    } else if (node.type !== "link") words += gather(node.children, context);
    else {
      const label = inlineText(node.children);
      const isAddress = isBareLink(label, node.url) && !/^(?:mailto|tel):/.test(node.url);
      if (!node.url.endsWith(label) || isAddress) report("unspoken", node.url.slice(0, 500));
      words += isAddress ? spokenAddress(node.url, context) : gather(node.children, context);
    }
  }
  return words;
}

/** Where the brackets that open a text close, or its end if a stream has yet to close them. */
function jsonEnd(text: string): number {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\]|\\.?)*"?|[[\]{}]/g)) {
    if (token === "{" || token === "[") depth++;
    else if ((token === "}" || token === "]") && --depth === 0) return index + 1;
  }
  return text.length;
}

/** JSON that starts a line or follows a colon is announced, as it would be in a fence. */
function withoutJson(text: string, { report, phrases }: Context): string {
  if (!text.includes("{")) return text;
  let said = "";
  let from = 0;
  for (const { index } of text.matchAll(/(?<=^|\n|: )(?:\[\s*)?\{\s*"[^"\n]{1,100}" ?:/g)) {
    if (index < from) continue;
    report("unspoken", "JSON");
    said += text.slice(from, index) + phrases.spokenCode;
    from = index + jsonEnd(text.slice(index));
  }
  return said + text.slice(from);
}

/** What is said for inline nodes. Lines stay apart. */
export function wordsOf(nodes: readonly Inline[], context: Context): string {
  return speakable(withoutJson(gather(nodes, context), context), context)
    .replace(/ {2}/g, " ")
    .trim();
}

const HAS_WORDS = lazyPattern(String.raw`[\p{L}\p{N}]`, "u");
const ENDS_IN_PAUSE = /[.!?…:;,。！？：；，؟।]["'”’»)」]*$/;

function withPause(line: string): string {
  if (line.endsWith(".") || ENDS_IN_PAUSE.test(line.slice(-6))) return line;
  return line + (/[\u3040-\u9FFF]/.test(line.slice(-1)) ? "。" : ".");
}

/** Each line as a sentence, so that a voice pauses where the eye would. */
export function asSentences(text: string): string {
  if (!text.includes("\n")) return HAS_WORDS().test(text) ? withPause(text.trim()) : "";
  const lines = text
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => HAS_WORDS().test(line));
  const runsOn = (index: number): boolean => /^\p{Ll}/u.test(lines[index + 1] ?? "");
  return lines.map((line, index) => (runsOn(index) ? line : withPause(line))).join(" ");
}
