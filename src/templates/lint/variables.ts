// Follows each variable through a template, against the schema.
import { pipeNamed } from "../language/evaluate.ts";
import type { Expression, Path } from "../language/expression.ts";
import type { Outline } from "../language/outline.ts";
import type { Pipe } from "../language/pipes.ts";
import { type Slot, slotsIn } from "../language/slots.ts";
import type { Shape } from "../project/shapes.ts";
import { attempt, didYouMean } from "../source.ts";
import type { Template } from "../template.ts";
import type { Find } from "./finding.ts";

/** What is known at one place in a template. */
export interface Known {
  /** Unset with no schema. */
  data: Shape | undefined;
  /** Loop variables and a partial's arguments, with their shapes where those are known. */
  names: ReadonlyMap<string, Shape | undefined>;
  /** Paths that a condition has shown to have a value. */
  guarded: readonly string[];
}

/** The shape at each step of a path. It stops early where nothing is known, and `unknown` is a step that cannot be. */
export function follow(
  names: readonly string[],
  known: Known,
): { shapes: Shape[]; unknown?: { name: string; among: string[] } } {
  const [first = ""] = names;
  const isLocal = known.names.has(first) || first.startsWith("@");
  let shape = isLocal ? known.names.get(first) : known.data;
  const shapes = isLocal && shape ? [shape] : [];
  for (const name of names.slice(isLocal ? 1 : 0)) {
    if (!shape || (name === "length" && shape.types.includes("array"))) break;
    const fields = shape.fields();
    const isItem: boolean = /^\d+$/.test(name) && shape.types.includes("array");
    const next: Shape | undefined = isItem ? shape.items() : fields.get(name);
    if (!next && !isItem && !shape.isOpen) return { shapes, unknown: { name, among: [...fields.keys()] } };
    if (next) shapes.push(next);
    shape = next;
  }
  return { shapes };
}

export const shapeAt = (expression: Expression, known: Known): Shape | undefined =>
  expression.kind === "path"
    ? follow(expression.names, known).shapes[expression.names.length - 1]
    : undefined;

/** The paths that have a value when a condition comes out a certain way. */
function guardsOf(test: Expression, outcome: boolean): string[] {
  if (test.kind === "path") return outcome ? [test.names.join(".")] : [];
  if (test.kind === "not") return guardsOf(test.of, !outcome);
  if (test.kind !== "binary") return [];
  const { operator, left, right } = test;
  if (operator === "&&" || operator === "||")
    return outcome === (operator === "&&") ? [...guardsOf(left, outcome), ...guardsOf(right, outcome)] : [];
  const isAboutNull = right.kind === "literal" && right.value === null;
  return (outcome !== (operator === "!=")) !== isAboutNull ? guardsOf(left, true) : [];
}

const given = (known: Known, test: Expression, outcome: boolean): Known => ({
  ...known,
  guarded: [...known.guarded, ...guardsOf(test, outcome)],
});

/** What is known inside a directive or a partial. */
export function inside(node: Outline, known: Known): Known {
  if (node.kind === "if") return given(known, node.test, true);
  if (node.kind === "loop")
    return { ...known, names: new Map(known.names).set(node.item, shapeAt(node.list, known)?.items()) };
  if (node.kind !== "partial") return known;
  const shapes = [...node.args].map(([name, value]) => [name, shapeAt(value, known)] as const);
  const sure = [...node.args].flatMap(([name, value]) =>
    value.kind === "path" && isGuarded(value.names.join("."), known) ? name : [],
  );
  return { ...known, names: new Map([...known.names, ...shapes]), guarded: [...known.guarded, ...sure] };
}

const isGuarded = (path: string, { guarded }: Known): boolean =>
  guarded.some((own) => own === path || own.startsWith(`${path}.`));

export function lintVariables(
  template: Template,
  data: Shape | undefined,
  pipes: Record<string, Pipe>,
  find: Find,
): void {
  function path({ names, span }: Path, known: Known, mayLack: boolean): void {
    const { shapes, unknown } = follow(names, known);
    if (unknown)
      find(
        "template/undefined-variable",
        span,
        `${names.join(".")} is not in the schema.${didYouMean(unknown.name, unknown.among)}`,
      );
    const weak = shapes.findLastIndex(
      ({ isNullable }, index) => isNullable && !isGuarded(names.slice(0, index + 1).join("."), known),
    );
    if (weak >= 0 && !mayLack && !unknown)
      find("template/nullable-access", span, `${names.slice(0, weak + 1).join(".")} may be null or absent.`);
  }

  function expression(own: Expression, known: Known, mayLack: boolean): void {
    if (own.kind === "path") path(own, known, mayLack);
    else if (own.kind === "not") expression(own.of, known, true);
    else if (own.kind === "binary") {
      const isLogic = own.operator === "&&" || own.operator === "||";
      expression(own.left, known, true);
      expression(
        own.right,
        isLogic ? given(known, own.left, own.operator === "&&") : known,
        mayLack || !isLogic,
      );
    } else if (own.kind === "choice") {
      expression(own.test, known, true);
      expression(own.yes, given(known, own.test, true), mayLack);
      expression(own.no, given(known, own.test, false), mayLack);
    } else if (own.kind === "pipe") {
      attempt(
        () => pipeNamed(own, pipes),
        ({ rule, span, reason }) => find(rule, span, reason),
      );
      expression(own.input, known, own.name === "default");
      for (const arg of own.args) expression(arg, known, own.name === "default" && mayLack);
    }
  }

  function slots(all: readonly Slot[], known: Known): void {
    for (const slot of all) {
      if (slot.isRaw) find("template/raw-expression", slot.span);
      expression(slot.expression, known, false);
    }
  }

  function outline(nodes: readonly Outline[], known: Known): void {
    for (const node of nodes) {
      if (node.kind === "prose") slots(slotsIn(node.lines.flat()), known);
      else outline(node.children, inside(node, known));
      if (node.kind === "partial") for (const value of node.args.values()) expression(value, known, true);
      if (node.kind !== "if" && node.kind !== "loop") continue;
      expression(node.kind === "if" ? node.test : node.list, known, node.kind === "if");
      outline(node.otherwise, node.kind === "if" ? given(known, node.test, false) : known);
    }
  }

  const known = { data, names: new Map(), guarded: [] };
  slots(template.slots, known);
  outline(template.outline, known);
}
