import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { heading, median, report } from "./measure.mjs";

const cwd = fileURLToPath(new URL(".", import.meta.url));

const READ_INPUT = 'const text = (await import("node:fs")).readFileSync(0, "utf8");';
const ROUNDS = 31;
const FIRST_RENDER = {
  patois: '(await import("../dist/index.js")).render(text, "telegram");',
  "markdown-it": 'new (await import("markdown-it")).default().render(text);',
};

/** Milliseconds that a new process takes to import a library and render `input`, not counting Node's own start. */
function timeFirstRender(code, input) {
  const script = `${READ_INPUT} const start = performance.now(); ${code} console.log(performance.now() - start);`;
  return Number(execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd, input }));
}

/** The libraries take turns on the same answers, so that a noisy moment falls on both. */
function compareFirstRender(answers) {
  const patois = [];
  const peer = [];
  for (let round = 0; round < ROUNDS; round++) {
    const answer = answers[Math.floor((round * answers.length) / ROUNDS)];
    patois.push(timeFirstRender(FIRST_RENDER.patois, answer));
    peer.push(timeFirstRender(FIRST_RENDER["markdown-it"], answer));
  }
  report("markdown-it, to HTML", median(peer), " ms");
  report("patois, to Telegram", median(patois), " ms");
  report("patois ÷ markdown-it", median(patois) / median(peer), "×", { atMost: 1.5 });
}

/** The smallest heap, to 4 MB, in which a new process can do the job. */
function smallestHeap(script, input) {
  let fails = 0;
  let works = 256;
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
  heading("Import plus first render, in a new process");
  compareFirstRender(answers);

  heading("The smallest heap that handles a 1 MB answer");
  const all = answers.join("\n\n");
  const input = all.repeat(Math.ceil(2 ** 20 / all.length)).slice(0, 2 ** 20);
  const renderAll =
    'const { channels, render } = await import("../dist/index.js"); for (const name in channels) render(text, name);';
  report("patois, every channel", smallestHeap(READ_INPUT + renderAll, input), " MB", { atMost: 100 });
  report(
    "markdown-it, parse only",
    smallestHeap(`${READ_INPUT} new (await import("markdown-it")).default().parse(text, {});`, input),
    " MB",
  );
}
