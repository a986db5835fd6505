// What is wrong in the open files of one project, and in the files that they depend on.
import { type Diagnostic, DiagnosticSeverity } from "vscode-languageserver";
import { type Find, type Finding, toFinding } from "../../templates/lint/finding.ts";
import { lint } from "../../templates/lint/lint.ts";
import type { Severity } from "../../templates/lint/rules.ts";
import { lintVariables } from "../../templates/lint/variables.ts";
import { Project } from "../../templates/project/project.ts";
import { CONFIG_FILES } from "../../templates/project/settings.ts";
import { attempt, type Source, type Span, startOf, type TemplateError } from "../../templates/source.ts";
import { compileTemplate } from "../../templates/template.ts";
import { checkConfig } from "./config-check.ts";
import { rangeOf, rangeOfFinding } from "./positions.ts";
import { ignore, type Root } from "./root.ts";
import { WatchedFiles } from "./watched.ts";

type Found = [file: string, diagnostic: Diagnostic][];

interface Check {
  /** The settings that it was made with. */
  saved: Project;
  files: WatchedFiles;
  found: Found;
}

const SEVERITIES: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  info: DiagnosticSeverity.Information,
};

export const toDiagnostic = (finding: Finding): Diagnostic => ({
  range: rangeOfFinding(finding),
  severity: SEVERITIES[finding.severity],
  source: "patois",
  code: finding.rule,
  message: `${finding.message}\n${finding.fix}`,
});

const fromFindings = (findings: Finding[]): Found => findings.map((own) => [own.file, toDiagnostic(own)]);

const fromSpan = (span: Span, severity: Severity, code: string, message: string): Found[number] => [
  span.source.file,
  { range: rangeOf(span), severity: SEVERITIES[severity], source: "patois", code, message },
];

/** A partial with no notification around it has no schema and no samples. */
function lintAlone(project: Project, file: string): Finding[] {
  const findings: Finding[] = [];
  const find: Find = (rule, span, message) => void findings.push(toFinding(rule, span, message));
  const report = ({ rule, span, reason }: TemplateError): void => find(rule, span, reason);
  const source = project.files.read(file) as Source;
  const template = compileTemplate(source, undefined, (name, span) => project.partial(name, span));
  template.errors.forEach(report);
  lintVariables(template, undefined, project.pipes, find);
  return findings;
}

async function checkSettings(project: Project, pipesFault: string | undefined): Promise<Found> {
  const source = attempt(() => project.files.readConfig(), ignore);
  const faults = source ? await checkConfig(source, project.files, pipesFault) : [];
  return faults.map(({ span, severity, message }) => fromSpan(span, severity, "config/invalid", message));
}

export class Diagnostics {
  /** Whether the last call found that something had changed. */
  wereChecked = false;
  private readonly root: Root;
  private checks = new Map<string, Check>();

  constructor(root: Root) {
    this.root = root;
  }

  /** By file. Only what has changed since the last call is checked again. */
  async current(): Promise<Map<string, Diagnostic[]>> {
    const { root } = this;
    const next = new Map<string, Check>();
    const check = async (key: string, file: string, work: (project: Project) => Found | Promise<Found>) => {
      if (!next.has(key)) next.set(key, await this.check(key, file, work));
    };
    await root.update();
    for (const file of [...root.unsaved.keys()]) {
      const id = root.idOf(file);
      if (id) await check(`id ${id}`, file, (own) => fromFindings(own.find(id) ? lint(own, [id]) : []));
      if (root.isPartial(file)) await check(file, file, (own) => fromFindings(lintAlone(own, file)));
      else if (file === "brand.yaml") await check(file, file, (own) => fromFindings(lint(own, [])));
      else if (!id && !CONFIG_FILES.includes(file)) continue;
      await check("config", file, (own) => checkSettings(own, root.pipesFault));
    }
    this.wereChecked = [...next].some(([key, own]) => this.checks.get(key) !== own);
    this.checks = next;

    const byFile = new Map<string, Diagnostic[]>();
    const found = [...next.values()].flatMap((own) => own.found);
    for (const [file, diagnostic] of new Map(found.map((own) => [JSON.stringify(own), own])).values())
      byFile
        .set(file, byFile.get(file) ?? [])
        .get(file)
        ?.push(diagnostic);
    return byFile;
  }

  private async check(
    key: string,
    file: string,
    work: (project: Project) => Found | Promise<Found>,
  ): Promise<Check> {
    const { saved, folder, unsaved } = this.root;
    const last = this.checks.get(key);
    if (last?.saved === saved && !last.files.hasChanged) return last;
    const files = new WatchedFiles(folder, unsaved);
    try {
      return { saved, files, found: await work(new Project(files, saved.settings, saved.pipes)) };
    } catch (error) {
      const message = `This file cannot be checked. ${(error as Error).message}`;
      return { saved, files, found: [fromSpan(startOf({ file, text: "" }), "error", "unchecked", message)] };
    }
  }
}
