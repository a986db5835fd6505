import { posix, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { z } from "zod";
import { describe, PatoisError } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { MAX_DEPTH } from "../../document/limits.ts";
import { type Brand, changeBrand, readBrand } from "../brand/brand.ts";
import type { Pipe } from "../language/pipes.ts";
import { didYouMean, type Source, type Span, TemplateError } from "../source.ts";
import { Files } from "./files.ts";
import { Notification, parseFileName, SCHEMA_FILE } from "./notification.ts";
import { type ProjectSettings, settingsShape } from "./settings.ts";
import { checkYaml, readYaml } from "./yaml.ts";

const SHARED = "_shared";
const isId = (id: string): boolean => id.split("/").every((step) => /^[^._\\\0][^\\\0]*$/.test(step));

/** A folder of notifications. Each file is read when it is first needed, and only then. */
export class Project {
  readonly files: Files;
  readonly settings: ProjectSettings;
  readonly pipes: Record<string, Pipe>;
  /** The folder of notifications, within the project. */
  readonly notifications: string;
  readonly locale: string;
  private readonly loaded = new Map<string, Notification<Project>>();

  constructor(files: Files, settings: ProjectSettings, pipes: Record<string, Pipe>) {
    this.files = files;
    this.settings = settings;
    this.pipes = pipes;
    this.notifications = posix.join(settings.notifications ?? "notifications", ".");
    this.locale = settings.locale ?? "en-US";
  }

  readonly brand: () => Brand = memoize(() =>
    changeBrand(readBrand(this.files.read("brand.yaml")), this.settings.theme),
  );

  /** The same project as it is on disk now, or with an editor's unsaved text. */
  reread(unsaved?: ReadonlyMap<string, string>): Project {
    return new Project(new Files(this.files.folder, unsaved), this.settings, this.pipes);
  }

  /** Every notification's id, as in `transactional/order-shipped`. */
  ids(): string[] {
    const under = (steps: string[]): string[] => {
      const { files, folders } = this.files.list([this.notifications, ...steps].join("/"));
      const inner =
        steps.length < MAX_DEPTH ? folders.filter(isId).flatMap((name) => under([...steps, name])) : [];
      const isOne = steps.length > 0 && files.some((name) => name === SCHEMA_FILE || parseFileName(name));
      return isOne ? [steps.join("/"), ...inner] : inner;
    };
    return under([]);
  }

  find(id: string): Notification<Project> | undefined {
    const known = this.loaded.get(id);
    if (known || !isId(id)) return known;
    const notification = new Notification<Project>(this, id);
    if (notification.files.length === 0 && !notification.read(SCHEMA_FILE)) return undefined;
    this.loaded.set(id, notification);
    return notification;
  }

  get(id: string): Notification<Project> {
    const found = this.find(id);
    if (found) return found;
    const ids = this.ids();
    const named = ids.find((own) => own.endsWith(`/${id}`));
    const hint = named
      ? ` Did you mean ${named}?`
      : didYouMean(id, ids) || (ids.length > 0 ? "" : ` ${this.notifications}/ holds none.`);
    throw new PatoisError("not-found", `There is no notification ${describe(id)}.${hint}`);
  }

  partial(name: string, span: Span): Source {
    const places = [`${this.notifications}/${SHARED}`, SHARED];
    const file = `${name.replace(/^["']|(?:\.md)?["']?$/g, "")}.md`;
    for (const place of isId(file) ? places : []) {
      const source = this.files.read(`${place}/${file}`);
      if (source) return source;
    }
    throw new TemplateError(span, `There is no partial ${places[0]}/${file}.`);
  }
}

/** A new `query` makes Node load the module again. */
export async function importPipes(folder: string, file: string, query = ""): Promise<Record<string, Pipe>> {
  try {
    const { default: all, ...named } = await import(pathToFileURL(resolve(folder, file)).href + query);
    return Object.fromEntries(
      Object.entries<Pipe>({ ...all, ...named }).filter(([, pipe]) => typeof pipe === "function"),
    );
  } catch (cause) {
    throw new PatoisError(
      "invalid-config",
      `The pipes in ${file} cannot be loaded: ${(cause as Error).message}`,
      { cause },
    );
  }
}

/** Only the keys about templates, so that no provider's credentials are needed. */
export function readProjectSettings(files: Files): ProjectSettings {
  const source = files.readConfig();
  return source ? checkYaml(readYaml(source), z.object(settingsShape)) : {};
}

/**
 * Opens the project in a folder, with the settings of its config file unless others are given.
 * @example (await openProject(".")).get("transactional/order-shipped").render("email", data)
 */
export async function openProject(folder = ".", settings?: ProjectSettings): Promise<Project> {
  const files = new Files(folder);
  const own = settings ?? readProjectSettings(files);
  return new Project(
    files,
    own,
    typeof own.pipes === "string" ? await importPipes(folder, own.pipes) : (own.pipes ?? {}),
  );
}
