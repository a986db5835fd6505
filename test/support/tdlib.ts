// Telegram's own parser. Only its offline functions are used: no client is created and nothing connects.
import { createRequire } from "node:module";
import os from "node:os";
import { TestRunner } from "vitest";

const require = createRequire(import.meta.url);

function loadBinary() {
  const tdl = require("tdl");
  tdl.configure({ tdjson: require("prebuilt-tdlib").getTdjson(), verbosityLevel: 0 });
  // The shared library is opened by the first call.
  tdl.execute({ _: "getTextEntities", text: "" });
  return tdl;
}

/** Gives `{ tdl }`, or `{ missing }` with the reason. Linux x64 has a binary, so a failure there is thrown. */
export function loadTdlib(system = `${os.platform()} ${os.arch()}`, load = loadBinary) {
  try {
    return { tdl: load() };
  } catch (error) {
    if (system === "linux x64") throw error;
    return { missing: `TDLib did not load on ${system}: ${error.message.split("\n")[0]}` };
  }
}

let loaded;

export function hasTdlib() {
  loaded ??= loadTdlib();
  return !loaded.missing;
}

/** Returns TDLib, or skips the current test where it has no binary. */
export function needTdlib() {
  if (!hasTdlib()) TestRunner.getCurrentTest().context.skip(loaded.missing);
  return loaded.tdl;
}
