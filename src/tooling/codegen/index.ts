import { resolve } from "node:path";
import { describe, PatoisError } from "../../base/errors.ts";
import type { Project } from "../../templates/project/project.ts";
import type { CodegenTarget } from "../../templates/project/settings.ts";
import { readContracts } from "./contracts.ts";
import { headerOf } from "./header.ts";
import { go } from "./languages/go.ts";
import { java } from "./languages/java.ts";
import { python } from "./languages/python.ts";
import { ruby } from "./languages/ruby.ts";
import { typescript } from "./languages/typescript.ts";
import type { Language } from "./model.ts";
import { type Changes, syncFolder } from "./sync.ts";

const WRITERS: Record<CodegenTarget["lang"], Language> = { typescript, python, go, java, ruby };

function languageOf({ lang }: CodegenTarget): Language {
  const language = Object.hasOwn(WRITERS, lang) && WRITERS[lang];
  if (language) return language;
  throw new PatoisError(
    "invalid-option",
    `There is no generator for ${describe(lang)}. Choose from ${Object.keys(WRITERS).join(", ")}.`,
  );
}

/** A target's files, by their paths within its `out`. Nothing is written. */
export function generate(
  project: Project,
  target: CodegenTarget,
): { files: Map<string, string>; warnings: string[] } {
  const { comment, write } = languageOf(target);
  const warnings = new Set<string>();
  const warn = (message: string): void => {
    warnings.add(message);
  };
  if (target.package !== undefined && (target.lang === "typescript" || target.lang === "python"))
    warn("The package is not used: only Go, Java and Ruby declare one.");
  const files = write(readContracts(project, warn), target, { project, warn })
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([file, text]) => [file, `${headerOf(comment, file)}\n\n${text}`] as const);
  return { files: new Map(files), warnings: [...warnings] };
}

/**
 * Writes the files that differ and removes those that are stale or, with `check`, only says which.
 * `out` is relative to the project, and the paths given back are relative to `out`.
 */
export function syncTarget(
  project: Project,
  target: CodegenTarget,
  { check = false }: { check?: boolean } = {},
): Changes & { warnings: string[] } {
  const { files, warnings } = generate(project, target);
  const folder = resolve(project.files.folder, target.out);
  return { ...syncFolder(folder, files, languageOf(target).owns, check), warnings };
}
