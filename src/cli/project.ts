import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PatoisError } from "../base/errors.ts";
import { isRecord } from "../base/records.ts";
import type { FillOptions, Notification } from "../templates/project/notification.ts";
import { readData } from "../templates/project/yaml.ts";
import { readSource } from "./read-text.ts";

export interface ProjectFlags {
  project: string;
  json?: boolean;
}

export interface DataFlags {
  sample?: string;
  values?: string;
  locale?: string;
  timeZone?: string;
  encoding?: string;
}

export const isValuesFile = (values: string | undefined): boolean =>
  values !== undefined && !/^\s*[{[]/.test(values);

export async function readValues(values: string, encoding?: string): Promise<Record<string, unknown>> {
  const source = isValuesFile(values)
    ? await readSource(values, encoding)
    : { file: "--values", text: values };
  const value = readData(source);
  if (isRecord(value)) return value;
  throw new PatoisError("invalid-input", `${source.file} must hold an object of values.`);
}

/** The data that the flags choose, and how it is to be written. */
export async function dataOf(
  notification: Notification,
  flags: DataFlags,
): Promise<FillOptions & { data: Record<string, unknown> }> {
  const sample = flags.values === undefined ? notification.sample(flags.sample) : undefined;
  const data = sample?.data ?? (await readValues(String(flags.values), flags.encoding));
  return {
    data,
    locale: flags.locale ?? sample?.locale,
    time_zone: flags.timeZone ?? sample?.time_zone,
    brand: sample?.brand,
  };
}

export function writeText(file: string, text: string | Buffer): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
  } catch (cause) {
    throw new PatoisError("unreadable-file", `Cannot write ${file}: ${(cause as Error).message}.`, { cause });
  }
}

/** Writes all of some files into a folder or, if one is there already, none. */
export function writeNew(folder: string, files: Record<string, string | Buffer>): void {
  const taken = Object.keys(files).filter((file) => existsSync(join(folder, file)));
  if (taken.length > 0)
    throw new PatoisError(
      "conflict",
      `${taken.slice(0, 3).join(" and ")} would be overwritten, so nothing was written. Choose another folder.`,
    );
  for (const [file, text] of Object.entries(files)) writeText(join(folder, file), text);
}
