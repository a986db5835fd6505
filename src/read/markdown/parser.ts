import { MarkdownExit, type RuleBlock } from "markdown-exit/core";
import cjkFriendly from "markdown-it-cjk-friendly";
import { memoize } from "../../base/memoize.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import type { Syntax, SyntaxName } from "../syntax.ts";
import { agentTags } from "./blocks/agent-tags.ts";
import { keepingLabel } from "./blocks/definition.ts";
import { fence } from "./blocks/fence.ts";
import { footnote } from "./blocks/footnote.ts";
import { html } from "./blocks/html.ts";
import { list } from "./blocks/list.ts";
import { displayMath } from "./blocks/math.ts";
import { paragraph, tightHeading, tooDeep } from "./blocks/paragraph.ts";
import { rule } from "./blocks/rule.ts";
import { table } from "./blocks/table.ts";
import { unfencedCode } from "./blocks/unfenced-code.ts";
import { withWideIndents } from "./blocks/wide-indents.ts";
import { bareUrl, chatLink, citation, footnoteReference, indexedCall, spacedLink } from "./inlines/links.ts";
import { math } from "./inlines/math.ts";
import { bracketedToken, shortcode } from "./inlines/platform-tokens.ts";
import { looseBold, spoiler } from "./inlines/spans.ts";
import { literalMarkers, mark, pairMarks, withAsteriskRules } from "./inlines/styles.ts";
import { pairTags, tag } from "./inlines/tags.ts";
import { newline, text, windowsPath } from "./inlines/text.ts";

/** The other kinds of syntax have no rule of their own. */
const RULES_OF: Partial<Record<SyntaxName, string[]>> = {
  headings: ["heading", "tight_heading"],
  lists: ["list"],
  blockquotes: ["blockquote"],
  codeBlocks: ["fence", "indented_code", "unfenced_code"],
  unfencedCode: ["unfenced_code"],
  tables: ["table"],
  rules: ["hr"],
  styles: ["emphasis", "strikethrough", "mark", "loose_bold", "spoiler"],
  inlineCode: ["backticks"],
  links: ["link", "autolink", "chat_link", "spaced_link", "reference"],
  images: ["image"],
  math: ["display_math", "math"],
  html: ["html", "html_inline"],
  footnotes: ["footnote", "footnote_reference"],
  looseBold: ["loose_bold"],
  emoji: ["shortcode"],
  spoilers: ["spoiler"],
  platformTokens: ["bracketed_token"],
};

const INTERRUPTS = { alt: ["paragraph", "reference", "blockquote"] };

function builtIn(parser: MarkdownExit, name: string): RuleBlock {
  parser.block.ruler.enableOnly([name]);
  return parser.block.ruler.getRules("")[0] as RuleBlock;
}

function addBlockRules(parser: MarkdownExit): void {
  const { ruler } = parser.block;
  const stock = new MarkdownExit();
  ruler.before("table", "too_deep", tooDeep);
  ruler.at("table", table, { alt: ["paragraph", "reference"] });
  ruler.at("fence", fence, INTERRUPTS);
  ruler.before("hr", "unfenced_code", unfencedCode, { alt: ["paragraph"] });
  ruler.at("hr", rule, INTERRUPTS);
  ruler.at("list", list, INTERRUPTS);
  ruler.after("list", "display_math", displayMath, INTERRUPTS);
  ruler.before("reference", "footnote", footnote, INTERRUPTS);
  ruler.at("reference", keepingLabel(builtIn(stock, "reference")));
  ruler.after("heading", "tight_heading", tightHeading, INTERRUPTS);
  ruler.at("paragraph", paragraph);
  // Indented code moves to the end, since an over-indented list or fence is still a list or fence.
  // HTML moves ahead of unfenced code, which it would pass for.
  ruler.disable(["code", "html_block", "lheading"]);
  ruler.before("paragraph", "indented_code", builtIn(stock, "code"));
  ruler.before("unfenced_code", "html", html, INTERRUPTS);
  ruler.before("html", "agent_tags", agentTags, INTERRUPTS);
  parser.block.State = withWideIndents(parser.block.State as never) as never;
}

function addInlineRules(parser: MarkdownExit): void {
  const { ruler, ruler2 } = parser.inline;
  ruler.at("text", text);
  ruler.at("linkify", bareUrl);
  ruler.at("newline", newline);
  ruler.before("escape", "math", math);
  ruler.before("escape", "windows_path", windowsPath);
  ruler.before("strikethrough", "literal_markers", literalMarkers);
  ruler.before("emphasis", "loose_bold", looseBold);
  ruler.after("emphasis", "mark", mark);
  ruler.before("link", "footnote_reference", footnoteReference);
  ruler.before("link", "indexed_call", indexedCall);
  ruler.before("link", "citation", citation);
  ruler.after("image", "spaced_link", spacedLink);
  ruler.before("autolink", "chat_link", chatLink);
  ruler.before("autolink", "bracketed_token", bracketedToken);
  ruler.at("html_inline", tag);
  ruler.push("spoiler", spoiler);
  ruler.push("shortcode", shortcode);
  ruler2.at("fragments_join", pairMarks);
  ruler2.push("pair_tags", pairTags);
  // Makes `**「重要」**です` bold, which CommonMark refuses because the stars touch punctuation.
  cjkFriendly(parser as never);
  parser.inline.State = withAsteriskRules(parser.inline.State as never) as never;
}

function createParser(off: readonly SyntaxName[]): MarkdownExit {
  // markdown-exit drops what lies past maxNesting, so the rule that flattens must act first.
  const parser = new MarkdownExit({ maxNesting: MAX_DEPTH + 4 });
  // Addresses stay as written; each channel decides later which may be live.
  parser.normalizeLink = (url) => url;
  parser.normalizeLinkText = (url) => url;
  parser.validateLink = () => true;
  addBlockRules(parser);
  addInlineRules(parser);
  const unwanted = off.flatMap((name) => RULES_OF[name] ?? []);
  return parser.disable(unwanted);
}

/** Takes the names joined by commas, because the cache compares its keys by identity. */
const parserWithout = memoize((names: string) =>
  createParser(names ? (names.split(",") as SyntaxName[]) : []),
);

export function parserFor(syntax: Syntax): MarkdownExit {
  return parserWithout(
    Object.keys(syntax)
      .filter((name) => syntax[name as SyntaxName] === false)
      .sort()
      .join(),
  );
}
