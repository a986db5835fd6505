import { dirname, posix, relative, resolve, sep } from "node:path";
import type { Outline } from "../../templates/language/outline.ts";
import { configFileIn } from "../../templates/project/files.ts";
import type { TemplateFile } from "../../templates/project/notification.ts";
import { Project, readProjectSettings } from "../../templates/project/project.ts";
import { attempt } from "../../templates/source.ts";
import { currentPipes } from "../pipes.ts";
import { WatchedFiles } from "./watched.ts";

export const ignore = (): void => {};

/** The nearest folder above a file that has a config file. */
export function rootFolderOf(path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return configFileIn(folder) ? folder : rootFolderOf(folder);
}

const includes = (nodes: readonly Outline[], file: string): boolean =>
  nodes.some(
    (node) =>
      node.span.source.file === file ||
      (node.kind !== "prose" && includes(node.children, file)) ||
      ("otherwise" in node && includes(node.otherwise, file)),
  );

/** The template of a notification that is this file, or that has it as a partial. */
export function templateWith(project: Project, id: string, file: string): TemplateFile | undefined {
  const files = attempt(() => project.find(id), ignore)?.files ?? [];
  return (
    files.find((candidate) => candidate.file === file) ??
    files.find((candidate) => includes(attempt(candidate.template, ignore)?.outline ?? [], file))
  );
}

/** A project in which the editor has files open. */
export class EditorProject {
  readonly folder: string;
  /** The text of each open file, by its path in the project. */
  readonly unsaved: Map<string, string> = new Map();
  /** Built from the config on disk, so that a half-typed `pipes` path never runs a module. Replaced when that changes. */
  saved: Project;
  /** Why the pipes could not be loaded. */
  pipesError: string | undefined;
  private config: WatchedFiles | undefined;
  private loading: Promise<void> | undefined;
  /** For each open partial, a notification that includes it. */
  private readonly hosts = new Map<string, string | undefined>();

  constructor(folder: string) {
    this.folder = folder;
    this.saved = new Project(new WatchedFiles(folder), {}, {});
  }

  fileOf(path: string): string {
    return relative(this.folder, path).split(sep).join("/");
  }

  /** Follows the config file and the pipes. */
  async update(): Promise<void> {
    if (this.config?.hasChanged !== false) this.loading = this.load(this.loading);
    await this.loading;
  }

  /** The project as the editor has it, with other text for one file if given. */
  project(file?: string, text = ""): Project {
    return this.saved.reread(file ? new Map(this.unsaved).set(file, text) : this.unsaved);
  }

  isPartial(file: string): boolean {
    const folders = ["_shared/", `${this.saved.notifications}/_shared/`];
    return file.endsWith(".md") && folders.some((folder) => file.startsWith(folder));
  }

  /** The notification that a file is checked with: its own or, for a partial, one that includes it. */
  idOf(file: string): string | undefined {
    if (!this.isPartial(file)) return this.ownerOf(file);
    const project = this.project();
    const isHost = (id: string | undefined): boolean => !!id && !!templateWith(project, id, file);
    const open = [...this.unsaved.keys()].map((openFile) => this.ownerOf(openFile)).find(isHost);
    // The whole project is searched once, and not at each keystroke.
    if (open || !this.hosts.has(file)) this.hosts.set(file, open ?? project.ids().find(isHost));
    return this.hosts.get(file);
  }

  close(file: string): void {
    this.unsaved.delete(file);
    this.hosts.delete(file);
  }

  private ownerOf(file: string): string | undefined {
    const id = posix.relative(this.saved.notifications, posix.dirname(file));
    return /^(?:$|[._])|\/[._]/.test(id) ? undefined : id;
  }

  private async load(earlier: Promise<void> | undefined): Promise<void> {
    const files = new WatchedFiles(this.folder);
    this.config = files;
    // While the config is broken, the last good settings stand.
    const settings = attempt(() => readProjectSettings(files), ignore) ?? this.saved.settings;
    if (typeof settings.pipes === "string") files.watch(this.fileOf(resolve(this.folder, settings.pipes)));
    await earlier;
    this.pipesError = undefined;
    const pipes = await currentPipes(this.folder, settings).catch((error: Error) => {
      this.pipesError = error.message;
      return this.saved.pipes;
    });
    this.saved = new Project(new WatchedFiles(this.folder), settings, pipes);
  }
}

/** An open file of a project. */
export interface OpenFile {
  root: EditorProject;
  file: string;
}
