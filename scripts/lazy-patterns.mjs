import { Rolldown } from "tsdown";

const PROPERTY = /\\p\{/i;
/** These leave a global pattern's `lastIndex` at 0, so one pattern can serve every call. */
const STATELESS = new Set(["match", "matchAll", "replace", "replaceAll", "split"]);

function* placesIn(node, parent) {
  yield { node, parent };
  for (const child of Object.values(node).flat()) if (child?.type) yield* placesIn(child, node);
}

const isOnlyRead = ({ node, parent }) =>
  parent.object === node || (parent.type === "CallExpression" && parent.arguments.includes(node));

/** A literal is a new object each time, which matters unless it is used on the spot and keeps no position. */
function canBeShared({ node, parent }) {
  const { flags } = node.regex;
  if (parent.object === node) return !/[gy]/.test(flags);
  return (
    !flags.includes("y") && parent.arguments?.[0] === node && STATELESS.has(parent.callee.property?.name)
  );
}

const argumentsOf = ({ regex }) => `${JSON.stringify(regex.pattern)}, "${regex.flags}"`;

/** The chunk's top-level statements of the form `const NAME = <pattern>`. */
function* namedPatterns(program) {
  for (const statement of program.body) {
    if (statement.declarations?.length !== 1) continue;
    const [{ id, init }] = statement.declarations;
    const isPattern =
      PROPERTY.test(init?.regex?.pattern ?? "") ||
      (init?.callee?.name === "RegExp" && init.type === "NewExpression");
    if (id.name && isPattern) yield { statement, id, init };
  }
}

function defer(code, program) {
  const edited = new Rolldown.RolldownMagicString(code);
  const places = [...placesIn(program)];
  const named = new Set();
  for (const { statement, id, init } of namedPatterns(program)) {
    const uses = places.filter(({ node }) => node.name === id.name && node !== id);
    // It may be exported, assigned to or shadowed.
    if (!uses.every(isOnlyRead)) continue;
    const given = `__${id.name}`;
    const opening = `var ${id.name}, ${given} = [`;
    if (init.regex) edited.overwrite(statement.start, init.end, `${opening}${argumentsOf(init)}]`);
    else
      edited
        .overwrite(statement.start, init.arguments[0].start, opening)
        .overwrite(init.end - 1, init.end, "]");
    for (const { node } of uses)
      edited.overwrite(node.start, node.end, `(${id.name} ??= new RegExp(...${given}))`);
    named.add(init);
  }
  for (const place of places) {
    const { node } = place;
    if (!PROPERTY.test(node.regex?.pattern ?? "") || named.has(node)) continue;
    const [name, call] = [`__pattern${node.start}`, `new RegExp(${argumentsOf(node)})`];
    if (canBeShared(place))
      edited.overwrite(node.start, node.end, `(${name} ??= ${call})`).append(`\nvar ${name};`);
  }
  return { code: edited.toString(), map: edited.generateMap({ hires: "boundary" }).toString() };
}

/**
 * A bundler plugin that builds costly patterns when they are first used. V8 gathers the characters of each
 * `\p{…}` in a literal only to check its syntax, even in a function that never runs, and again to use it.
 */
export function lazyPatterns() {
  return {
    name: "lazy-patterns",
    renderChunk(code, { fileName }) {
      return fileName.endsWith(".js") && PROPERTY.test(code) ? defer(code, this.parse(code)) : undefined;
    },
  };
}
