// The config and the .env beside it, as `patois connect` reads and changes them.

import { chmodSync, existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { PatoisError } from "../../base/errors.ts";
import { asRecord, isRecord } from "../../base/records.ts";
import { parseConfigFile } from "../../runtime/config-file.ts";
import { fromRealEnvironment } from "../../runtime/env-file.ts";
import { parseEnv } from "../../runtime/env-syntax.ts";
import { editEnv } from "./edit-env.ts";
import { checkSections, type Edit, editYaml, valueAt } from "./edit-yaml.ts";
import { type EditableFile, readEditable, replaceFile } from "./editable-file.ts";
import { ignoreEnv, refuseTrackedEnv } from "./git-ignore.ts";

export interface Change extends Edit {
  /** Set for a secret: the variable that is to hold it, unless the config already names another. */
  variable?: string;
}

interface Saved {
  /** The files that changed. */
  written: string[];
  warnings: string[];
}

/** Stands in for a variable that is not set, which is no fault here: `connect` may be about to set it. */
const UNSET = "\0unset";
const SECTIONS = ["flows", "providers", "channels", "chat", "server"];
const OWNER_ONLY = 0o600;

function withoutUnset(value: unknown): unknown {
  if (typeof value === "string" && value.includes(UNSET)) return undefined;
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).map(([key, item]) => [key, withoutUnset(item)]);
  return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
}

export class ProjectFiles {
  readonly folder: string;
  readonly configPath: string;
  /** The config with its variables filled in, and without the values whose variables are not set. */
  private readonly settings: unknown;
  /** The config with each variable left as `${NAME}`. */
  private readonly references: unknown;
  private readonly config: EditableFile;

  constructor(configPath: string) {
    this.configPath = configPath;
    this.folder = dirname(configPath);
    this.config = readEditable(configPath);
    const { text } = this.config;
    const read = (env: NodeJS.ProcessEnv): unknown => parseConfigFile(text, configPath, env).value ?? {};
    const unset = [...text.matchAll(/\$\{(\w+)\}/g)].filter(([, name = ""]) => !process.env[name]);
    this.settings = withoutUnset(
      read({ ...process.env, ...Object.fromEntries(unset.map(([, name]) => [name, UNSET])) }),
    );
    this.references = read(new Proxy({}, { get: (_, name: string) => `\${${name}}` }));
    if (!isRecord(this.settings))
      throw new PatoisError("invalid-config", `${configPath} must hold settings, such as "providers:".`);
    for (const section of SECTIONS) checkSections(this.settings, [section], configPath);
  }

  get(...path: string[]): unknown {
    return valueAt(this.settings, path);
  }

  /** The entries of a section. */
  section(...path: string[]): Record<string, unknown> {
    return asRecord(this.get(...path));
  }

  /** The variable that a setting is read from, if it is nothing but one. */
  variableAt(path: readonly string[]): string | undefined {
    return /^\$\{(\w+)\}$/.exec(String(valueAt(this.references, path)))?.[1];
  }

  /** Both files are edited in memory first, so that a fault in either leaves both as they were. */
  save(changes: readonly Change[]): Saved {
    const env = readEditable(join(this.folder, ".env"));
    const { edits, variables } = this.divide(changes, parseEnv(env.text).values);
    const configText = editYaml(this.config.text, edits, this.configPath);
    const envText = editEnv(env.text, variables, env.path);
    const written: (string | undefined)[] = [];
    if (variables.size > 0) {
      if (envText !== env.text) refuseTrackedEnv(this.folder);
      written.push(ignoreEnv(this.folder), write(env, envText, OWNER_ONLY));
      if (existsSync(env.path)) chmodSync(env.path, OWNER_ONLY);
    }
    written.push(write(this.config, configText));
    const shadowed = [...variables].filter(([name, value]) => (fromRealEnvironment(name) ?? value) !== value);
    return {
      written: written.filter((path) => path !== undefined).reverse(),
      warnings: shadowed.map(
        ([name]) => `${name} has another value in the environment, which wins over ${env.path}. Unset it.`,
      ),
    };
  }

  /** Sorts changes into those for the config and those for .env. */
  private divide(
    changes: readonly Change[],
    inEnvFile: ReadonlyMap<string, string>,
  ): { edits: Edit[]; variables: Map<string, string> } {
    const edits: Edit[] = [];
    const variables = new Map<string, string>();
    for (const { path, value, variable } of changes) {
      const named = this.variableAt(path);
      const isUnchanged = String(this.get(...path)) === String(value) && !isRecord(value);
      // A secret that the environment already gives the config, as on a server, need not be put on disk.
      const isInEnvironment = named !== undefined && fromRealEnvironment(named) !== undefined;
      if (isUnchanged && (!variable || isInEnvironment)) continue;
      if (named && !isRecord(value)) {
        variables.set(named, String(value));
      } else if (variable) {
        // A variable that the config does not name yet may be the host app's, with its own bot's token in it.
        const isTaken = [inEnvFile.get(variable), process.env[variable]].some((old) => old && old !== value);
        const name = isTaken ? `PATOIS_${variable}` : variable;
        variables.set(name, String(value));
        edits.push({ path, value: `\${${name}}` });
      } else {
        edits.push({ path, value: typeof value === "string" ? value.replaceAll("${", () => "$${") : value });
      }
    }
    return { edits, variables };
  }
}

function write(file: EditableFile, text: string, mode?: number): string | undefined {
  if (text === file.text) return undefined;
  replaceFile(file.path, file.encode(text), mode);
  return file.path;
}
