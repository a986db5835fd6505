import { isUtf8 } from "node:buffer";
import { type Dirent, existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { isAbsolute, join, relative, resolve, sep } from "node:path";
import { type Source, startOf, TemplateError } from "../source.ts";
import { CONFIG_FILES } from "./settings.ts";
import { decodeAs, firstForeignLine, markedEncoding, unmarkedUtf16 } from "./unicode.ts";

const MAX_BYTES = 1024 * 1024;

export function isInside(folder: string, path: string): boolean {
  const relativePath = relative(folder, path);
  return relativePath.split(sep)[0] !== ".." && !isAbsolute(relativePath);
}

/** The name of a folder's config file, if it has one. */
export const configFileIn = (folder: string): string | undefined =>
  CONFIG_FILES.find((file) => existsSync(join(folder, file)));

function decode(bytes: Buffer, file: string): string {
  const encoding = markedEncoding(bytes) ?? unmarkedUtf16(bytes);
  if (encoding) return decodeAs(bytes, encoding, file);
  if (isUtf8(bytes)) {
    const text = bytes.toString();
    if (!text.includes("\0")) return text;
    throw new Error(
      `line ${text.slice(0, text.indexOf("\0")).split("\n").length} holds a NUL character. Remove it`,
    );
  }
  const line = firstForeignLine(bytes);
  throw new Error(`it is not Unicode text${line ? ` (see line ${line})` : ""}. Save it as UTF-8`);
}

/** Reads a project's files. It refuses any path or symbolic link that leads outside the project. */
export class ProjectFiles {
  readonly folder: string;
  private readonly unsaved: ReadonlyMap<string, string> | undefined;

  /** `unsaved` is text to use in place of a file's, by its path in the project. */
  constructor(folder: string, unsaved?: ReadonlyMap<string, string>) {
    this.folder = resolve(folder);
    this.unsaved = unsaved;
  }

  /** A file's text with Unix line endings, or `undefined` if there is no such file. */
  read(file: string): Source | undefined {
    try {
      const text = this.unsaved?.get(file) ?? this.readFromDisk(file);
      return { file, text: text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n") };
    } catch (cause) {
      const { code, message } = cause as NodeJS.ErrnoException;
      if (code === "ENOENT" || code === "ENOTDIR") return undefined;
      throw new TemplateError(
        startOf({ file, text: "" }),
        `It cannot be read: ${message.replace(/\.$/, "")}.`,
      );
    }
  }

  /** The config file, which in an editor may not be saved yet. */
  readConfig(): Source | undefined {
    const file = configFileIn(this.folder) ?? CONFIG_FILES.find((name) => this.unsaved?.has(name));
    return file === undefined ? undefined : this.read(file);
  }

  /** The names in a folder, sorted, without hidden ones. A linked folder is not followed. */
  list(folder: string): { files: string[]; folders: string[] } {
    const entries = this.entries(folder).filter(({ name }) => !name.startsWith("."));
    const names = (areFolders: boolean): string[] =>
      entries.filter((entry) => entry.isDirectory() === areFolders).map(({ name }) => name);
    const unsaved = [...(this.unsaved?.keys() ?? [])].flatMap((file) =>
      file.slice(0, file.lastIndexOf("/")) === folder ? file.slice(folder.length + 1) : [],
    );
    return { files: [...new Set([...names(false), ...unsaved])].sort(), folders: names(true).sort() };
  }

  private entries(folder: string): Dirent[] {
    try {
      return readdirSync(this.realPath(folder), { withFileTypes: true });
    } catch {
      return [];
    }
  }

  private realPath(file: string): string {
    const path = join(this.folder, file);
    const real = isInside(this.folder, path) && realpathSync(path);
    if (real && isInside(realpathSync(this.folder), real)) return real;
    throw new Error("it is outside the project");
  }

  private readFromDisk(file: string): string {
    const path = this.realPath(file);
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error("it is not a file");
    if (stats.size > MAX_BYTES) throw new Error(`it is over the limit of ${MAX_BYTES} bytes`);
    return decode(readFileSync(path), file);
  }
}
