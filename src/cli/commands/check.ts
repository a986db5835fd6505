import { PatoisError } from "../../base/errors.ts";
import { plural } from "../../base/words.ts";
import type { Finding } from "../../templates/lint/finding.ts";
import { lint } from "../../templates/lint/lint.ts";
import { openProject, type Project } from "../../templates/project/project.ts";
import { runTests } from "../../templates/testing/run.ts";
import { paint } from "../paint.ts";
import { printable, printJson } from "../print.ts";
import type { ProjectFlags } from "../project.ts";

const COLORS = { error: "red", warning: "yellow", info: "cyan" } as const;

/**
 * The ids to check, where a folder stands for all under it. An empty project is an error, so that a check
 * in the wrong folder cannot pass.
 */
function idsToCheck(project: Project, given: string[]): string[] {
  const all = project.ids();
  if (all.length === 0)
    throw new PatoisError(
      "not-found",
      `There are no notifications in ${project.notifications}/. Name the project's folder with --project, or start one with patois init --example.`,
    );
  const under = (id: string): string[] =>
    all.filter((known) => known.startsWith(`${id.replace(/\/$/, "")}/`));
  return given.length > 0
    ? given.flatMap((id) => (under(id).length > 0 ? under(id) : project.get(id).id))
    : all;
}

function showFinding({ file, line, column, severity, rule, message, fix, frame }: Finding): string {
  return [
    `${paint("bold", `${printable(file)}:${line}:${column}`)} ${paint(COLORS[severity], severity)} ${printable(message)}`,
    paint("dim", frame.replace(/^/gm, "  ")),
    `  fix: ${fix} ${paint("dim", `[${rule}]`)}\n`,
  ].join("\n");
}

export async function lintCommand(
  given: string[],
  flags: ProjectFlags & { strict?: boolean },
): Promise<void> {
  const project = await openProject(flags.project);
  const ids = idsToCheck(project, given);
  const findings = lint(project, ids);
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const warnings = findings.filter(({ severity }) => severity === "warning").length;
  if (flags.json) printJson({ errors, warnings, findings });
  else
    console.log(
      [
        ...findings.map(showFinding),
        `${plural(ids.length, "notification")}: ${plural(errors, "error")}, ${plural(warnings, "warning")}.`,
      ].join("\n"),
    );
  if (errors > 0 || (flags.strict && warnings > 0)) process.exitCode = 1;
}

export async function testCommand(given: string[], flags: ProjectFlags): Promise<void> {
  const project = await openProject(flags.project);
  const results = runTests(project, idsToCheck(project, given));
  const failed = results.filter(({ failures }) => failures.length > 0).length;
  const lines = results.flatMap(({ notification, name, file, line, failures }) => [
    `${failures.length > 0 ? paint("red", "✗") : paint("green", "✓")} ${printable(`${notification}: ${name}`)}`,
    ...failures.map((failure) => `    ${file}:${line}: ${failure}`),
  ]);
  if (flags.json) printJson({ passed: results.length - failed, failed, results });
  else console.log([...lines, `${results.length - failed} passed, ${failed} failed.`].join("\n"));
  if (failed > 0) process.exitCode = 1;
}
