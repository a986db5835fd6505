import { paragraph } from "../../document/builders.ts";
import type { Block, Subagent } from "../../document/nodes.ts";
import { miniApp, payment, subagent, toolCall } from "../../document/rich-builders.ts";
import { isWebUrl } from "../../document/urls.ts";
import { dedent, type TextReaders } from "../markdown/html-blocks.ts";
import { type AgentTag, scanAgentTags } from "./scan.ts";

const CHILD_TAGS: Record<string, string[]> = {
  tool: ["func", "result"],
  miniapp: ["id", "url"],
  payment: ["intent-id"],
  subagent: ["id", "name", "logo"],
};

/** The text of each of a tag's parts, or nothing if it holds anything else. */
function childTextsOf(name: string, content: string, read: TextReaders): Record<string, string> | undefined {
  const texts: Record<string, string> = {};
  let rest = content;
  for (const child of CHILD_TAGS[name] ?? []) {
    const start = rest.indexOf(`<${child}>`);
    const end = rest.lastIndexOf(`</${child}>`);
    if (start < 0 || end < start) continue;
    texts[child] = read.decode(rest.slice(start + child.length + 2, end)).trim();
    rest = rest.slice(0, start) + rest.slice(end + child.length + 3);
  }
  return rest.trim() === "" ? texts : undefined;
}

/** `waiting` holds the subagents that were announced and have no result yet. */
function toBlocks(
  tag: AgentTag,
  content: string,
  waiting: Subagent[],
  read: TextReaders,
): Block[] | undefined {
  if (tag.name === "subagent-result") {
    if (!tag.id) return undefined;
    const index = waiting.findIndex(({ id }) => id === tag.id);
    const [announced] = index < 0 ? [] : waiting.splice(index, 1);
    const answer = read.blocks(dedent(content));
    if (!announced) {
      read.report("tag-malformed", `no <subagent> has the id ${tag.id}`);
      return [subagent({ id: tag.id, name: tag.id }, answer)];
    }
    announced.children = answer.length > 0 ? answer : [paragraph([])];
    return [];
  }
  const {
    func,
    result,
    id,
    url,
    name,
    logo,
    "intent-id": intentId,
  } = childTextsOf(tag.name, content, read) ?? {};
  // A tool's result is somebody else's data, so it is never read for markup or further tags.
  if (func) return [toolCall(func, result || [])];
  if (intentId) return /^[^\s<>]+$/.test(intentId) ? [payment(intentId)] : undefined;
  if (id && url) return isWebUrl(url) ? [miniApp(id, url)] : undefined;
  if (!id || !name) return undefined;
  const node = subagent(logo && isWebUrl(logo) ? { id, name, logo } : { id, name });
  waiting.push(node);
  return [node];
}

/** Reads lines that hold agent tags, and perhaps Markdown before, between and after them. */
export function readAgentTags(source: string, waiting: Subagent[], read: TextReaders): Block[] {
  const blocks: Block[][] = [];
  let from = 0;
  for (const tag of scanAgentTags(source)) {
    if (tag.start < from || !tag.closing) continue;
    const before = source.slice(from, tag.start).trim();
    if (before) blocks.push([paragraph(read.inlines(before))]);
    const converted = toBlocks(tag, source.slice(tag.inside, tag.closing.start), waiting, read);
    if (!converted) read.report("tag-malformed", `<${tag.name}>`);
    blocks.push(converted ?? [paragraph(source.slice(tag.start, tag.closing.end))]);
    from = tag.closing.end;
  }
  const after = source.slice(from).trim();
  if (after) blocks.push([paragraph(read.inlines(after))]);
  return blocks.flat();
}
