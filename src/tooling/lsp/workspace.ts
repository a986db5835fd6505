import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { PublishDiagnosticsParams } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import { Diagnostics } from "./diagnostics.ts";
import { type Place, Root, rootFolderOf } from "./root.ts";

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
  private readonly roots = new Map<string, { root: Root; diagnostics: Diagnostics }>();
  private readonly open = new Map<string, Place & { version: number }>();
  /** What the editor was last told of each file. */
  private told = new Map<string, string>();

  /** It may be called at any time: a config file that appears or goes moves a file to another project. */
  set(document: TextDocument): void {
    const path = pathOf(document.uri);
    const folder = path && rootFolderOf(path);
    if (this.open.get(document.uri)?.root.folder !== folder) this.close(document.uri);
    if (!path || !folder) return;
    const root = this.roots.get(folder)?.root ?? new Root(folder);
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

  async placeOf(uri: string): Promise<Place | undefined> {
    const place = this.open.get(uri);
    await place?.root.update();
    return place;
  }

  /** An open file keeps the editor's own spelling of its address. */
  uriOf(root: Root, file: string): string {
    const [uri] = [...this.open].find(([, own]) => own.root === root && own.file === file) ?? [];
    return uri ?? pathToFileURL(join(root.folder, file)).href;
  }

  /** The diagnostics that the editor has not been told yet, and whether anything had to be checked again. */
  async news(): Promise<{ news: PublishDiagnosticsParams[]; hasChanged: boolean }> {
    const now = new Map<string, PublishDiagnosticsParams>();
    for (const uri of this.told.keys()) now.set(uri, { uri, diagnostics: [] });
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
    const news = all.filter((own) => this.told.get(own.uri) !== JSON.stringify(own));
    const kept = all.filter((own) => own.version !== undefined || own.diagnostics.length > 0);
    this.told = new Map(kept.map((own) => [own.uri, JSON.stringify(own)]));
    return { news, hasChanged };
  }
}
