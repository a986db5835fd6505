import * as build from "../document/builders.ts";
import { isRecord } from "../document/errors.ts";
import { checkInputLength, MAX_DEPTH } from "../document/limits.ts";
import type { AnyNode, Content, Root, Tree } from "../document/nodes.ts";
import type { Report } from "../document/notes.ts";
import type { Replacement } from "../document/walk.ts";
import { cleanText } from "./clean.ts";
import { asBlocks, fit } from "./fit.ts";
import { invalid, shapeOf } from "./shapes.ts";

type Loose = Record<string, unknown> & { type: string };
type Replace = (node: AnyNode) => Replacement;

class TreeReader {
  private readonly report: Report;
  private readonly definitions = new Map<unknown, Loose>();
  private readonly replace: Replace | undefined;
  /** Nodes being replaced, which a replacement may hold again. */
  private readonly replacing = new Set<unknown>();
  private size = 0;

  constructor(report: Report, replace: Replace | undefined) {
    this.report = report;
    this.replace = replace;
  }

  read(tree: Tree): Root {
    for (const node of this.descendants(tree)) {
      if (node.type === "definition" && !this.definitions.has(node.identifier))
        this.definitions.set(node.identifier, node);
    }
    return build.root(asBlocks(this.children(tree as unknown as Loose, "root", 0)));
  }

  /** Walks without recursion. The size limit also ends a tree that contains itself. */
  private *descendants(top: unknown): Generator<Loose> {
    const stack = [top];
    for (let count = 0; stack.length > 0; count++) {
      const node = stack.pop();
      checkInputLength(count + stack.length);
      if (!isRecord(node)) continue;
      yield node as Loose;
      if (Array.isArray(node.children)) for (const child of node.children.toReversed()) stack.push(child);
    }
  }

  private text(value: string): string {
    this.size += value.length;
    checkInputLength(this.size);
    return cleanText(value, this.report);
  }

  private value(given: unknown): unknown {
    return typeof given === "string" ? this.text(given) : given;
  }

  private children({ children }: Loose, path: string, depth: number): Content[] {
    if (!Array.isArray(children)) invalid(`${path}.children`, "an array of nodes", children);
    return children.flatMap((child, index) => this.replaced(child, `${path}.children[${index}]`, depth));
  }

  private replaced(node: unknown, path: string, depth: number): Content | Content[] {
    const replacement =
      isRecord(node) && !this.replacing.has(node) ? this.replace?.(node as Loose) : undefined;
    if (replacement === undefined) return this.node(node, path, depth);
    this.replacing.add(node);
    const nodes = [replacement ?? []].flat().flatMap((own) => this.node(own, path, depth));
    this.replacing.delete(node);
    return nodes;
  }

  private flatten(node: Loose): Content {
    this.report("nesting-flattened");
    const words = [...this.descendants(node)].flatMap(({ value, alt, url }) => [value, alt, url]);
    return build.text(this.text(words.filter((word) => typeof word === "string" && word).join(" ")));
  }

  private node(value: unknown, path: string, depth: number): Content | Content[] {
    if (!isRecord(value) || typeof value.type !== "string") invalid(path, "a node with a type", value);
    const node = value as Loose;
    const shape = shapeOf(node.type);
    if (depth > MAX_DEPTH * 3 && node.children) return this.flatten(node);
    if (!shape) return this.foreign(node, path, depth);

    const copy: Loose = { type: node.type };
    for (const [name, field] of Object.entries(shape.fields)) {
      const given = node[name];
      if (!field.accepts(given)) invalid(`${path}.${name}`, field.expected, given);
      if (given !== undefined)
        copy[name] = Array.isArray(given) ? given.map((item) => this.value(item)) : this.value(given);
    }
    if (shape.holds) copy.children = fit(this.children(node, path, depth + 1), shape.holds, path);
    return copy as unknown as Content;
  }

  /** The mdast nodes that have no twin here, and nodes of any other type. */
  private foreign(node: Loose, path: string, depth: number): Content | Content[] {
    const { type, value } = node;
    if (type === "definition") return [];
    const definition = /^(?:link|image)Reference$/.test(type) && this.definitions.get(node.identifier);
    if (definition) {
      const { url, title } = definition;
      return this.node({ ...node, type: type.replace("Reference", ""), url, title }, path, depth);
    }
    if (type === "html" && /^<br\s*\/?>$/i.test(String(value))) return build.lineBreak();
    if (type !== "html" && type !== "root") this.report("unknown-node", type);
    if (node.children) return this.children(node, path, depth + 1);
    const text = value ?? node.alt;
    return typeof text === "string" ? build.text(this.text(text)) : [];
  }
}

/**
 * Checks a tree from a caller or from remark, and returns it as a document that channels can trust.
 * `replace` sees each node first, by the rules of `walkAst`.
 */
export function readTree(tree: Tree, report: Report, replace?: Replace): Root {
  return new TreeReader(report, replace).read(tree);
}
