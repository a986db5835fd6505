// Checks the import direction that docs/architecture.md describes.
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

/** A folder imports only from itself and from those before it. */
const LAYERS = [
  "base",
  "document",
  "read",
  "layout",
  "channels",
  "render",
  "stream",
  "index.ts",
  "react",
  "templates",
  "providers",
  "store",
  "queue",
  "files",
  "delivery",
  "models",
  "agents",
  "conversations",
  "inbox",
  "runtime",
  "voice",
  "gateway",
  "tooling",
  "cli",
];
/** These and all before them run in browsers. */
const LAST_PORTABLE = LAYERS.indexOf("react");

const source = process.argv[2] ?? fileURLToPath(new URL("../src", import.meta.url));
const partsOf = (path) => relative(source, path).split(sep);

function problemWith(file, specifier) {
  const [folder, channel] = partsOf(file);
  const layer = LAYERS.indexOf(folder);
  if (layer < 0) return `${folder} is not a known layer`;
  if (isBuiltin(specifier)) return layer <= LAST_PORTABLE && `${folder} must run in browsers`;
  if (!specifier.startsWith(".")) return false;
  const [toFolder, toChannel, ...deeper] = partsOf(join(dirname(file), specifier));
  if (LAYERS.indexOf(toFolder) > layer) return `${folder} comes before ${toFolder}`;
  const crosses = folder === "channels" && toFolder === folder && deeper.length > 0 && toChannel !== channel;
  return crosses && !channel.endsWith(".ts") && "channels share code through layout";
}

const files = readdirSync(source, { recursive: true }).filter((name) => /\.tsx?$/.test(name));
const problems = files.flatMap((name) => {
  const file = join(source, name);
  return ts.preProcessFile(readFileSync(file, "utf8")).importedFiles.flatMap(({ fileName }) => {
    const problem = problemWith(file, fileName);
    return problem ? [`${name} imports ${fileName}: ${problem}`] : [];
  });
});

console.log(problems.length > 0 ? problems.join("\n") : `Imports run one way in ${files.length} files.`);
process.exitCode = problems.length > 0 ? 1 : 0;
