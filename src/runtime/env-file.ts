// Reads the .env file beside a config into the process's environment.

import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { decodeUnicode } from "../templates/project/unicode.ts";
import { parseEnv } from "./env-syntax.ts";

/**
 * Lists the variables that a .env file set, each as a digest of its name and value. It is a variable itself so that
 * child processes, which inherit those values, can still tell them from the real environment.
 */
const FROM_FILE = "PATOIS_ENV_FILE_DIGESTS";
const MAX_BYTES = 1024 * 1024;

interface EnvFile {
  values: Map<string, string>;
  /** What was left out, and why. The file may be another program's, so a fault in it stops no command. */
  warnings: string[];
}

function readText(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  // A folder of this name is a Python environment.
  if (!stats || stats.isDirectory()) return "";
  if (stats.size > MAX_BYTES) throw new Error(`it is over the limit of ${MAX_BYTES} bytes.`);

  // Windows PowerShell's `>` writes UTF-16.
  return decodeUnicode(readFileSync(file), "it");
}

/** The variables in a folder's .env. There are none if it has no such file. */
export function readEnvFile(folder: string): EnvFile {
  const file = join(folder, ".env");
  try {
    const { values, skipped } = parseEnv(readText(resolve(file)));
    return { values, warnings: skipped.map(({ line, reason }) => `${file}:${line} is skipped: ${reason}.`) };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return { values: new Map(), warnings: code === "ENOTDIR" ? [] : [`${file} is not read: ${message}`] };
  }
}

const digestOf = (name: string): string =>
  createHash("sha256").update(`${name}=${process.env[name]}`).digest("base64url").slice(0, 8);

const digests = (): string[] => process.env[FROM_FILE]?.split(" ") ?? [];

/** A variable's value, unless it came from a .env file, in this process or in the one that started it. */
export function fromRealEnvironment(name: string): string | undefined {
  return digests().includes(digestOf(name)) ? undefined : process.env[name];
}

/**
 * Sets the variables of a folder's .env that the real environment does not have, in place of those of any file that
 * was loaded before. Returns the file's warnings.
 */
export function loadEnvFile(folder: string): string[] {
  if (process.env[FROM_FILE] !== undefined) {
    for (const name of Object.keys(process.env))
      if (fromRealEnvironment(name) === undefined) delete process.env[name];
    delete process.env[FROM_FILE];
  }
  const { values, warnings } = readEnvFile(folder);
  const added = [...values].filter(([name]) => process.env[name] === undefined);
  for (const [name, value] of added) process.env[name] = value;
  if (added.length > 0) process.env[FROM_FILE] = added.map(([name]) => digestOf(name)).join(" ");
  return warnings;
}
