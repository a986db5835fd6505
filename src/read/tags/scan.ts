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

const CODE =
  /^[ \t>]*(`{3,}|~{3,})[^`\n]*$[\s\S]*?(?:^[ \t>]*\1[`~]*[ \t]*$|(?![\s\S]))|(?<!`)(`{1,3})(?!`)(?:(?!\2|\n\n)[\s\S]){1,2000}\2|\\</;
const HTML_CODE = /<pre[\s>][\s\S]*?(?:<\/pre>|(?![\s\S]))|<code[\s>][\s\S]*?(?:<\/code>|\n\n|(?![\s\S]))/;
const TAG = new RegExp(`<(/?)(${TAG_NAMES.join("|")})(?:\\s+id\\s*=\\s*(?:"([^"<>]*)"|'([^'<>]*)'))?\\s*>`);
const CODE_OR_TAG = new RegExp(`${CODE.source}|${HTML_CODE.source}|${TAG.source}`, "gm");

/** The agent tags that open outside code, in order, each with its closing tag if it has one. */
export function scanAgentTags(source: string): AgentTag[] {
  const tags: AgentTag[] = [];
  const open = new Map<string, AgentTag[]>();
  for (const { 0: whole, 3: slash, 4: name, 5: quoted, 6: singleQuoted, index } of source.matchAll(
    CODE_OR_TAG,
  )) {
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
