import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { PublishDiagnosticsParams } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { Diagnostics } from "./diagnostics.ts";
import { EditorProject, type OpenFile, rootFolderOf } from "./root.ts";

/** Nothing for a buffer that is not a file. */
function pathOf(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    return undefined;
  }
}

/** The editor's open files, sorted into their projects. */
export class Workspace {
  private readonly roots = new Map<string, { root: EditorProject; diagnostics: Diagnostics }>();
  private readonly open = new Map<string, OpenFile & { version: number }>();
  /** The diagnostics that were last sent for each file, as JSON. */
  private published = new Map<string, string>();

  /** It may be called at any time: a config file that appears or goes moves a file to another project. */
  set(document: TextDocument): void {
    const path = pathOf(document.uri);
    const folder = path && rootFolderOf(path);
    if (this.open.get(document.uri)?.root.folder !== folder) this.close(document.uri);
    if (!path || !folder) return;
    const root = this.roots.get(folder)?.root ?? new EditorProject(folder);
    if (!this.roots.has(folder)) this.roots.set(folder, { root, diagnostics: new Diagnostics(root) });
    const file = root.fileOf(path);
    root.unsaved.set(file, document.getText());
    this.open.set(document.uri, { root, file, version: document.version });
  }

  close(uri: string): void {
    const place = this.open.get(uri);
    this.open.delete(uri);
    place?.root.close(place.file);
    if (place?.root.unsaved.size === 0) this.roots.delete(place.root.folder);
  }

  async placeOf(uri: string): Promise<OpenFile | undefined> {
    const place = this.open.get(uri);
    await place?.root.update();
    return place;
  }

  /** An open file keeps the URI that the editor gave, since editors encode paths differently. */
  uriOf(root: EditorProject, file: string): string {
    const [uri] = [...this.open].find(([, open]) => open.root === root && open.file === file) ?? [];
    return uri ?? pathToFileURL(join(root.folder, file)).href;
  }

  /** The diagnostics that have not been sent to the editor yet, and whether anything had to be checked again. */
  async unpublished(): Promise<{ updates: PublishDiagnosticsParams[]; hasChanged: boolean }> {
    const now = new Map<string, PublishDiagnosticsParams>();
    for (const uri of this.published.keys()) now.set(uri, { uri, diagnostics: [] });
    for (const [uri, { version }] of this.open) now.set(uri, { uri, version, diagnostics: [] });
    let hasChanged = false;
    for (const { root, diagnostics } of [...this.roots.values()]) {
      for (const [file, found] of await diagnostics.current()) {
        const uri = this.uriOf(root, file);
        now.set(uri, { ...now.get(uri), uri, diagnostics: found });
      }
      hasChanged ||= diagnostics.wereChecked;
    }
    const all = [...now.values()];
    const updates = all.filter((params) => this.published.get(params.uri) !== JSON.stringify(params));
    const shown = all.filter((params) => params.version !== undefined || params.diagnostics.length > 0);
    this.published = new Map(shown.map((params) => [params.uri, JSON.stringify(params)]));
    return { updates, hasChanged };
  }
}
