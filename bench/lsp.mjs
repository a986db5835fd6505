import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { startEditor } from "../test/support/editor.mjs";
import { heading, median, report } from "./measure.mjs";

const STARTER = fileURLToPath(new URL("../starters/templates", import.meta.url));
const ORDER = "notifications/transactional/order-confirmation";
const FILES = { "a template": `${ORDER}/email.md`, "a partial": "notifications/_shared/help.md" };
const SIZES = [5, 500];
const [WARM_UP, ROUNDS] = [30, 101];

/** The three examples, and copies of one that each have a schema of their own. */
function makeProject(size) {
  const folder = mkdtempSync(join(tmpdir(), "patois-bench-"));
  cpSync(STARTER, folder, { recursive: true });
  const schema = readFileSync(join(folder, ORDER, "data.schema.yaml"), "utf8");
  for (let index = 3; index < size; index++) {
    cpSync(join(STARTER, ORDER), join(folder, `${ORDER}-${index}`), { recursive: true });
    writeFileSync(join(folder, `${ORDER}-${index}`, "data.schema.yaml"), `title: Order ${index}\n${schema}`);
  }
  return folder;
}

/** Each keystroke lengthens a name that is not in the schema, so an answer that was not worked out anew is caught. */
async function typeInto(editor, folder, file) {
  const text = `${readFileSync(join(folder, file), "utf8")}\n{{x}}\n`;
  const at = { line: text.split("\n").length - 2, character: 2 };
  await editor.show(file, text);
  let name = "x";
  return async () => {
    name += "x";
    const start = performance.now();
    const found = await editor.edit(file, "x", { start: at, end: at });
    const elapsed = performance.now() - start;
    if (!found.some(({ message }) => message.startsWith(`${name} is not`)))
      throw new Error(`${file} was not checked.`);
    return elapsed;
  };
}

export async function run() {
  heading("Language server: from a keystroke to its diagnostics, over stdio");
  const folders = SIZES.map(makeProject);
  const editors = await Promise.all(folders.map((folder) => startEditor(folder)));
  try {
    for (const [name, file] of Object.entries(FILES)) {
      const keys = await Promise.all(editors.map((editor, index) => typeInto(editor, folders[index], file)));
      const samples = SIZES.map(() => []);
      for (let round = 0; round < WARM_UP + ROUNDS; round++)
        for (const [index, press] of keys.entries()) samples[index].push(await press());
      const [small, large] = samples.map((times) => median(times.slice(WARM_UP)));
      report(`In ${name}, of 5 notifications`, small, " ms");
      report("The same, of 500", large / small, "×", { aside: `${large.toFixed(1)} ms`, atMost: 2 });
      await Promise.all(editors.map((editor) => editor.close(file)));
    }
  } finally {
    await Promise.all(editors.map((editor) => editor.stop()));
    for (const folder of folders) rmSync(folder, { recursive: true });
  }
}
