import { isRecord } from "../base/records.ts";
import * as build from "../document/builders.ts";
import { checkInputLength, MAX_DEPTH } from "../document/limits.ts";
import type { AnyNode, Content, Root, Tree } from "../document/nodes.ts";
import type { Report } from "../document/notes.ts";
import type { Replacement } from "../document/walk.ts";
import { cleanText } from "./clean.ts";
import { asBlocks, fit } from "./fit.ts";
import { invalid, shapeOf } from "./shapes.ts";

type UncheckedNode = Record<string, unknown> & { type: string };
type Replace = (node: AnyNode) => Replacement;

/** How deep a tree may go before it is flattened. Each level of a list takes up to three nodes. */
const MAX_TREE_DEPTH = MAX_DEPTH * 3 + 1;

class TreeReader {
  private readonly tree: Tree;
  private readonly report: Report;
  private readonly replace: Replace | undefined;
  private definitions: Map<unknown, UncheckedNode> | undefined;
  /** Nodes being replaced, which a replacement may hold again. */
  private readonly replacing: unknown[] = [];
  /** The index at each level, down to the node being read. */
  private readonly trail: number[] = [];
  private size = 0;
  private count = 0;

  constructor(tree: Tree, report: Report, replace: Replace | undefined) {
    this.tree = tree;
    this.report = report;
    this.replace = replace;
  }

  read(): Root {
    return build.root(asBlocks(this.children(this.tree as unknown as UncheckedNode)));
  }

  private readonly path = (): string => `root${this.trail.map((index) => `.children[${index}]`).join("")}`;

  /** The first definition of an identifier counts. */
  private definition(identifier: unknown): UncheckedNode | undefined {
    this.definitions ??= new Map(
      [...this.descendants(this.tree)]
        .filter(({ type }) => type === "definition")
        .map((node) => [node.identifier, node] as const)
        .reverse(),
    );
    return this.definitions.get(identifier);
  }

  /** Walks without recursion. The size limit also ends a tree that contains itself. */
  private *descendants(top: unknown): Generator<UncheckedNode> {
    const stack = [top];
    for (let count = 0; stack.length > 0; count++) {
      const node = stack.pop();
      checkInputLength(count + stack.length);
      if (!isRecord(node)) continue;
      yield node as UncheckedNode;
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

  private children({ children }: UncheckedNode): Content[] {
    if (!Array.isArray(children)) invalid(`${this.path()}.children`, "an array of nodes", children);
    const nodes: Content[] = [];
    this.count += children.length;
    checkInputLength(this.count);
    for (let index = 0; index < children.length; index++) {
      this.trail.push(index);
      const child = this.replace ? this.replaced(children[index], this.replace) : this.node(children[index]);
      if (Array.isArray(child)) for (const node of child) nodes.push(node);
      else nodes.push(child);
      this.trail.pop();
    }
    return nodes;
  }

  private replaced(node: unknown, replace: Replace): Content | Content[] {
    const replacement =
      isRecord(node) && !this.replacing.includes(node) ? replace(node as UncheckedNode) : undefined;
    if (replacement === undefined) return this.node(node);
    this.replacing.push(node);
    const nodes = [replacement ?? []].flat().flatMap((child) => this.node(child));
    this.replacing.pop();
    return nodes;
  }

  private flatten(node: UncheckedNode): Content {
    this.report("nesting-flattened");
    const nodes = [...this.descendants(node)];
    this.count += nodes.length;
    const words = nodes.flatMap(({ value, alt, url }) => [value, alt, url]);
    return build.text(this.text(words.filter((word) => typeof word === "string" && word).join(" ")));
  }

  private node(value: unknown): Content | Content[] {
    const type = isRecord(value) && value.type;
    if (typeof type !== "string") invalid(this.path(), "a node with a type", value);
    const node = value as UncheckedNode;
    if (type === "text" && typeof node.value === "string") return build.text(this.text(node.value));
    if (this.trail.length > MAX_TREE_DEPTH && node.children) return this.flatten(node);
    const shape = shapeOf(type);
    if (!shape) return this.foreign(node);

    if (shape.contains && shape.fields.length === 0)
      return { type, children: fit(this.children(node), shape.contains, this.path) } as Content;
    const copy: UncheckedNode = { type };
    for (const { name, accepts, expected } of shape.fields) {
      const given = node[name];
      if (!accepts(given)) invalid(`${this.path()}.${name}`, expected, given);
      if (given !== undefined)
        copy[name] = Array.isArray(given) ? given.map((item) => this.value(item)) : this.value(given);
    }
    if (shape.contains) copy.children = fit(this.children(node), shape.contains, this.path);
    return copy as unknown as Content;
  }

  /** Converts mdast nodes that Patois has no type for, and nodes of any other type. */
  private foreign(node: UncheckedNode): Content | Content[] {
    const { type, value } = node;
    if (type === "definition") return [];
    const isReference = type === "linkReference" || type === "imageReference";
    const definition = isReference && this.definition(node.identifier);
    if (definition) {
      const { url, title } = definition;
      return this.node({ ...node, type: type.replace("Reference", ""), url, title });
    }
    if (type === "html" && /^<br\s*\/?>$/i.test(String(value))) return build.lineBreak();
    if (type !== "html" && type !== "root") this.report("unknown-node", type);
    if (node.children) return this.children(node);
    const text = value ?? node.alt;
    return typeof text === "string" ? build.text(this.text(text)) : [];
  }
}

/**
 * Checks a tree from a caller or from remark, and returns it as a document that channels can trust.
 * `replace` sees each node first, by the rules of `walkAst`.
 */
export function readTree(tree: Tree, report: Report, replace?: Replace): Root {
  return new TreeReader(tree, report, replace).read();
}
