// What is wrong in the open files of one project, and in the files that they depend on.
import { type Diagnostic, DiagnosticSeverity } from "vscode-languageserver";
import { type AddFinding, type Finding, toFinding } from "../../templates/lint/finding.ts";
import { lint } from "../../templates/lint/lint.ts";
import type { Severity } from "../../templates/lint/rules.ts";
import { lintVariables } from "../../templates/lint/variables.ts";
import { Project } from "../../templates/project/project.ts";
import { CONFIG_FILES } from "../../templates/project/settings.ts";
import { attempt, type Source, type Span, startOf, type TemplateError } from "../../templates/source.ts";
import { compileTemplate } from "../../templates/template.ts";
import { checkConfig } from "./config-check.ts";
import { rangeOf, rangeOfFinding } from "./positions.ts";
import { type EditorProject, ignore } from "./root.ts";
import { WatchedFiles } from "./watched.ts";

type FileDiagnostics = [file: string, diagnostic: Diagnostic][];

interface CachedCheck {
  /** The settings that it was made with. */
  saved: Project;
  files: WatchedFiles;
  found: FileDiagnostics;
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

const fromFindings = (findings: Finding[]): FileDiagnostics =>
  findings.map((finding) => [finding.file, toDiagnostic(finding)]);

const fromSpan = (span: Span, severity: Severity, code: string, message: string): FileDiagnostics[number] => [
  span.source.file,
  { range: rangeOf(span), severity: SEVERITIES[severity], source: "patois", code, message },
];

/** A partial with no notification around it has no schema and no samples. */
function lintAlone(project: Project, file: string): Finding[] {
  const findings: Finding[] = [];
  const find: AddFinding = (rule, span, message) => {
    findings.push(toFinding(rule, span, message));
  };
  const report = ({ rule, span, reason }: TemplateError): void => find(rule, span, reason);
  const source = project.files.read(file) as Source;
  const template = compileTemplate(source, undefined, (name, span) => project.partial(name, span));
  template.errors.forEach(report);
  lintVariables(template, undefined, project.pipes, find);
  return findings;
}

async function checkSettings(project: Project, pipesError: string | undefined): Promise<FileDiagnostics> {
  const source = attempt(() => project.files.readConfig(), ignore);
  const problems = source ? await checkConfig(source, project.files, pipesError) : [];
  return problems.map(({ span, severity, message }) => fromSpan(span, severity, "config/invalid", message));
}

export class Diagnostics {
  /** Whether the last call found that something had changed. */
  wereChecked = false;
  private readonly root: EditorProject;
  private checks = new Map<string, CachedCheck>();

  constructor(root: EditorProject) {
    this.root = root;
  }

  /** By file. Only what has changed since the last call is checked again. */
  async current(): Promise<Map<string, Diagnostic[]>> {
    const { root } = this;
    const next = new Map<string, CachedCheck>();
    const check = async (
      key: string,
      file: string,
      work: (project: Project) => FileDiagnostics | Promise<FileDiagnostics>,
    ) => {
      if (!next.has(key)) next.set(key, await this.check(key, file, work));
    };
    await root.update();
    for (const file of [...root.unsaved.keys()]) {
      const id = root.idOf(file);
      if (id)
        await check(`id ${id}`, file, (project) => fromFindings(project.find(id) ? lint(project, [id]) : []));
      if (root.isPartial(file)) await check(file, file, (project) => fromFindings(lintAlone(project, file)));
      else if (file === "brand.yaml") await check(file, file, (project) => fromFindings(lint(project, [])));
      else if (!id && !CONFIG_FILES.includes(file)) continue;
      await check("config", file, (project) => checkSettings(project, root.pipesError));
    }
    this.wereChecked = [...next].some(([key, result]) => this.checks.get(key) !== result);
    this.checks = next;

    const byFile = new Map<string, Diagnostic[]>();
    const found = [...next.values()].flatMap((result) => result.found);
    // Two notifications that share a partial both report its problems.
    const unique = new Map(found.map((entry) => [JSON.stringify(entry), entry]));
    for (const [file, diagnostic] of unique.values()) {
      const diagnostics = byFile.get(file) ?? [];
      diagnostics.push(diagnostic);
      byFile.set(file, diagnostics);
    }
    return byFile;
  }

  private async check(
    key: string,
    file: string,
    work: (project: Project) => FileDiagnostics | Promise<FileDiagnostics>,
  ): Promise<CachedCheck> {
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
