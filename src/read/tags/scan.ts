export const TAG_NAMES = ["tool", "miniapp", "payment", "subagent-result", "subagent"] as const;

export interface AgentTag {
  name: (typeof TAG_NAMES)[number];
  id: string | undefined;
  start: number;
  /** Where its content starts. */
  inside: number;
  /** Where its content ends and where it ends itself; unset if it is never closed. */
  closing?: { start: number; end: number };
}

// A fence may follow a list marker or a colon, and its end may be stuck to the code.
const CODE =
  /(?:^[ \t>*+\d.)-]*|[:：] ?(?=```\S*\n[^\n]))(`{3,}|~{3,}(?!~))[^`\n]*$.*?(?:(?:^[ \t>]*|[\w)\]};>])\1[`~]*[ \t]*$|(?!.))|(?<!`)(`{1,3})(?!`)(?:(?!\n\s*(?:\n|```)).){1,2000}?(?<!`)\2(?!`)|\\</ms;
// In the middle of a sentence `<pre>` is no block, so it ends with its paragraph.
const HTML_CODE =
  /(?<![^\s>*+.)-] )<pre[\s>].*?(?:<\/pre>|(?!.))|<pre[\s>].*?(?:<\/pre>|\n\n|(?!.))|<code[\s>].*?(?:<\/code>|\n\n|(?!.))/s;
const TAG = new RegExp(`<(/?)(${TAG_NAMES.join("|")})(?:\\s+id\\s*=\\s*(?:"([^"<>]*)"|'([^'<>]*)'))?\\s*>`);
const CODE_OR_TAG = new RegExp(`${CODE.source}|${HTML_CODE.source}|${TAG.source}`, "gms");

/** The agent tags that open outside code, in order, each with its closing tag if it has one. */
export function scanAgentTags(source: string): AgentTag[] {
  const tags: AgentTag[] = [];
  const open = new Map<string, AgentTag[]>();
  for (const match of source.matchAll(CODE_OR_TAG)) {
    // Groups 1 and 2 belong to the patterns for code, whose matches have no name and are skipped.
    const { 0: whole, 3: slash, 4: name, 5: quoted, 6: singleQuoted, index } = match;
    if (!name) continue;
    const waiting = open.get(name) ?? [];
    open.set(name, waiting);
    const end = index + whole.length;
    const opening = slash ? waiting.pop() : undefined;
    if (opening) opening.closing = { start: index, end };
    if (slash) continue;
    const tag: AgentTag = {
      name: name as AgentTag["name"],
      id: quoted ?? singleQuoted,
      start: index,
      inside: end,
    };
    tags.push(tag);
    waiting.push(tag);
  }
  return tags;
}

/** Whether code that opens in these whole lines could reach past their end, and hide a tag on either side. */
export function leavesCodeOpen(source: string): boolean {
  const rest = source.replace(CODE_OR_TAG, (found) =>
    found.endsWith("\n") && source.endsWith(found) ? "`" : "-",
  );
  return rest.slice(rest.lastIndexOf("\n\n") + 1).includes("`");
}
