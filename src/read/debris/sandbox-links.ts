import { text } from "../../document/builders.ts";
import type { Inline } from "../../document/nodes.ts";
import type { Report } from "../../document/notes.ts";
import { inlineText } from "../../document/plain-text.ts";

const fileNameOf = (address: string): string =>
  address.slice(address.lastIndexOf("/") + 1).replaceAll("%20", " ");

/** Leaves out addresses inside a model's sandbox, which no reader can open. A link's label or a file's name stays. */
export function withoutSandboxLinks(nodes: Inline[], scheme: RegExp, report: Report): Inline[] {
  const start = `(?:${scheme.source})`;
  // The first form is a link that the parser left as text because its address has spaces.
  const written = new RegExp(
    `!?\\[([^[\\]\\n]{1,200})\\]\\(${start}[^()\\n]{1,300}\\)|(?<![\\w"'“/])${start}[^\\s()]{0,300}\\.\\w{1,8}\\b`,
    "g",
  );
  const reduce = (node: Inline): Inline | Inline[] => {
    if (node.type === "text") {
      const value = node.value.replace(written, (address, label) => label ?? fileNameOf(address));
      if (value !== node.value) report("link-removed");
      return text(value);
    }
    if ("url" in node && node.url.search(scheme) === 0) {
      report("link-removed");
      const label = node.type === "link" ? node.children : [text(node.alt ?? "")];
      return ["", node.url].includes(inlineText(label)) ? text(fileNameOf(node.url)) : label.flatMap(reduce);
    }
    return "children" in node ? { ...node, children: node.children.flatMap(reduce) } : node;
  };
  return nodes.flatMap(reduce);
}
