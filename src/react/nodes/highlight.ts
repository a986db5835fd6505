import { common, createLowlight } from "lowlight";

export type Token = [text: string, className?: string];

interface Branch {
  value?: string;
  properties?: { className?: string[] };
  children?: Branch[];
}

const lowlight = createLowlight(common);

/** Each line's tokens, or nothing for a language that is not known. */
export function highlight(code: string, language: string): Token[][] | undefined {
  if (!lowlight.registered(language)) return undefined;
  const lines: Token[][] = [[]];
  function visit({ value, properties, children = [] }: Branch, outer?: string): void {
    const className = properties?.className?.[0] ?? outer;
    for (const [index, text] of value?.split("\n").entries() ?? []) {
      if (index > 0) lines.push([]);
      if (text) lines.at(-1)?.push([text, className]);
    }
    for (const child of children) visit(child, className);
  }
  visit(lowlight.highlight(language, code) as Branch);
  return lines;
}
