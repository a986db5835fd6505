import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { LANGUAGES } from "../../templates/project/settings.ts";
import { syncTarget } from "../codegen/index.ts";
import { checkInside } from "./inside.ts";
import { defineTool, type McpTool, openNow } from "./tool.ts";

export const CODEGEN_TOOL: McpTool = defineTool({
  name: "patois_codegen",
  summary:
    "Writes typed clients for the config's targets, or for one lang and out, and removes stale generated files.",
  effect: "writes",
  input: {
    lang: z.enum(LANGUAGES).optional().describe("Without out, picks among the config's targets."),
    out: z.string().min(1).optional().describe("A folder in the project."),
    package: z.string().optional().describe("The package or module that the code declares."),
    check: z.boolean().default(false).describe("Only says what would be written and removed."),
  },
  async run({ lang, out, check, ...named }, folder) {
    const project = await openNow(folder);
    const configured = (project.settings.codegen ?? []).filter((target) => !lang || target.lang === lang);
    // `out` and `package` describe a new target, so neither can be combined with the configured ones.
    const fromConfig = out || named.package ? [] : configured;
    const targets = lang && out ? [{ lang, out, ...named }] : fromConfig;
    if (targets.length === 0)
      throw new PatoisError(
        "invalid-option",
        "Give both lang and out, or add a codegen target to the config.",
      );
    for (const target of targets) checkInside(folder, target.out, "Run patois codegen to write there.");
    const sync = (isDryRun: boolean) =>
      targets.map((target) => ({ ...target, ...syncTarget(project, target, { check: isDryRun }) }));
    // Check every target first, so that an error in one leaves all of them unwritten.
    const planned = sync(true);
    const isCurrent = planned.every(({ written, removed }) => written.length + removed.length === 0);
    return { was_up_to_date: isCurrent, targets: check || isCurrent ? planned : sync(false) };
  },
});
