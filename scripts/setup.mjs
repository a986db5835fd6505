// Installs and builds whatever is missing or stale, so every npm script works on a fresh clone.
// Usage: node scripts/setup.mjs [--rebuild] [side package folder...]
import { execSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const root = fileURLToPath(new URL("..", import.meta.url));
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rebuild: { type: "boolean" } },
});

// Progress goes to stderr: stdout belongs to the command that runs next.
const run = (command, cwd) => execSync(command, { cwd, stdio: ["ignore", 2, 2] });
const modified = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);

function install(folder) {
  const lock = readFileSync(join(folder, "package-lock.json"), "utf8");
  const stamp = join(folder, "node_modules", ".installed-lock");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  // Unlike `npm ci`, this follows a lock that lists TDLib's binary for only one platform.
  run("npm install --no-save --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error", folder);
  writeFileSync(stamp, lock);
}

function isBuilt() {
  const built = modified(join(root, "dist", "index.js"));
  const sources = ["src", "web"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)),
  );
  return [...sources, "package.json", "tsdown.config.js"].every((file) => modified(join(root, file)) < built);
}

for (const folder of [".", ...positionals]) install(join(root, folder));
// `prepare` builds only where there is source, since npm also runs it when an installed copy is linked to.
if (values.rebuild || !isBuilt()) run("npm run --silent prepare", root);
