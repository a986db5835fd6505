import { relative, resolve } from "node:path";
import { describe, PatoisError } from "../../base/errors.ts";
import { openProject } from "../../templates/project/project.ts";
import { type CodegenTarget, LANGUAGES, language } from "../../templates/project/settings.ts";
import { syncTarget } from "../../tooling/codegen/index.ts";
import { paint } from "../paint.ts";
import { printable, printJson } from "../print.ts";
import type { ProjectFlags } from "../project.ts";

interface CodegenFlags extends ProjectFlags {
  lang?: string;
  out?: string;
  package?: string;
  check?: boolean;
}

function languageOf(given: string): CodegenTarget["lang"] {
  const { data } = language.safeParse(given);
  if (data) return data;
  throw new PatoisError("invalid-option", `--lang takes ${LANGUAGES.join(", ")}, not ${describe(given)}.`);
}

/** The one target that the flags give, or else the config's. */
function targetsOf(configured: CodegenTarget[], flags: CodegenFlags): CodegenTarget[] {
  const lang = flags.lang === undefined ? undefined : languageOf(flags.lang);
  if (flags.out === "") throw new PatoisError("invalid-option", "--out is empty. Give a folder.");
  if (lang && flags.out) return [{ lang, out: resolve(flags.out), package: flags.package }];
  const targets = configured.filter((target) => !lang || target.lang === lang);
  if (targets.length === 0)
    throw new PatoisError(
      "invalid-option",
      `The config has no codegen target${lang ? ` for ${lang}` : ""}. Add one, or give both --lang and --out.`,
    );
  if (flags.out || flags.package)
    warn("Without both --lang and --out, the config's targets are used as they are.");
  return targets;
}

function warn(message: string): void {
  console.error(`${paint("yellow", "warning")} ${printable(message)}`);
}

export async function codegenCommand(flags: CodegenFlags): Promise<void> {
  const project = await openProject(flags.project);
  const { check = false } = flags;
  const targets = targetsOf(project.settings.codegen ?? [], flags);
  // Check every target first, so that an error in one leaves all of them unwritten.
  if (!check && targets.length > 1)
    for (const target of targets) syncTarget(project, target, { check: true });
  const results = targets.map((target) => ({
    lang: target.lang,
    out: relative(".", resolve(project.files.folder, target.out)) || ".",
    ...syncTarget(project, target, { check }),
  }));
  if (check && results.some(({ written, removed }) => written.length + removed.length > 0))
    process.exitCode = 1;
  if (flags.json) return printJson({ targets: results });

  const write = check ? "to write" : "written";
  const remove = check ? "to remove" : "removed";
  for (const { lang, out, written, removed, warnings } of results) {
    for (const warning of warnings) warn(`${lang}: ${warning}`);
    const lines = [
      ...written.map((file) => `  ${paint("green", "+")} ${file}`),
      ...removed.map((file) => `  ${paint("red", "-")} ${printable(file)}`),
    ];
    const counts =
      lines.length > 0 ? `${written.length} ${write}, ${removed.length} ${remove}` : "up to date";
    console.log([`${lang} in ${printable(out)}: ${counts}.`, ...lines].join("\n"));
  }
  if (process.exitCode === 1)
    console.log("The generated code is out of date. Run this again without --check.");
}
