import { join } from "node:path";
import { ProjectFiles } from "../../templates/project/files.ts";
import type { Source } from "../../templates/source.ts";
import { stampOf } from "../pipes.ts";

/**
 * Files that remember what was asked of them. Work is done again only when something that it read has changed,
 * in the editor or on disk, so neither a keystroke nor watching costs more in a larger project.
 */
export class WatchedFiles extends ProjectFiles {
  private readonly edits: ReadonlyMap<string, string>;
  private readonly checks = new Map<string, () => boolean>();

  /** `unsaved` is the editor's own map, which goes on changing. */
  constructor(folder: string, unsaved: ReadonlyMap<string, string> = new Map()) {
    super(folder, unsaved);
    this.edits = unsaved;
  }

  get hasChanged(): boolean {
    return [...this.checks.values()].some((differs) => differs());
  }

  watch(file: string): void {
    this.remember(file, () => this.edits.get(file) ?? stampOf(join(this.folder, file)));
  }

  override read(file: string): Source | undefined {
    this.watch(file);
    return super.read(file);
  }

  override list(folder: string): { files: string[]; folders: string[] } {
    this.remember(`${folder}/`, () => super.list(folder).files.join("/"));
    return super.list(folder);
  }

  private remember(key: string, look: () => string): void {
    if (this.checks.has(key)) return;
    const seen = look();
    this.checks.set(key, () => look() !== seen);
  }
}
