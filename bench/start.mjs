import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { heading, median, report } from "./measure.mjs";

const cwd = fileURLToPath(new URL(".", import.meta.url));

function importTime(specifier) {
  const script = `const start = performance.now(); await import("${specifier}"); console.log(performance.now() - start);`;
  const once = () => Number(execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd }));
  return median(Array.from({ length: 15 }, once));
}

/** The smallest heap, to 4 MB, in which a new process can do the job. */
function smallestHeap(script, input) {
  let [fails, works] = [0, 256];
  while (works - fails > 4) {
    const size = (fails + works) / 2;
    const flags = [`--max-old-space-size=${size}`, "--max-semi-space-size=1", "--input-type=module"];
    const { status } = spawnSync(process.execPath, [...flags, "-e", script], { cwd, input });
    if (status === 0) works = size;
    else fails = size;
  }
  return works;
}

export function run(answers) {
  heading("Import, in a new process");
  report("patois", importTime("../dist/index.js"), " ms", { atMost: 50 });
  report("markdown-it", importTime("markdown-it"), " ms");

  heading("The smallest heap that handles a 1 MB answer");
  const all = answers.join("\n\n");
  const input = all.repeat(Math.ceil(2 ** 20 / all.length)).slice(0, 2 ** 20);
  const read = 'const text = (await import("node:fs")).readFileSync(0, "utf8");';
  const renderAll =
    'const { channels, render } = await import("../dist/index.js"); for (const name in channels) render(text, name);';
  report("patois, every channel", smallestHeap(read + renderAll, input), " MB", { atMost: 100 });
  report(
    "markdown-it, parse only",
    smallestHeap(`${read} new (await import("markdown-it")).default().parse(text, {});`, input),
    " MB",
  );
}
