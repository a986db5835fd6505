import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { parseConfig } from "../delivery/config.ts";
import { parseConfigFile } from "../delivery/config-file.ts";
import type { PatoisOptions } from "../delivery/engine.ts";
import { Patois } from "../delivery/patois.ts";
import { readText } from "./read-text.ts";

export interface StoreFlags {
  data?: string;
  config?: string;
  json?: boolean;
}

const USUAL_FILES = ["patois.config.yaml", "patois.config.yml"];

export const NO_PROVIDERS = "No provider is configured, so messages are printed and not sent.";

export const isTrial = async (patois: Patois): Promise<boolean> => (await patois.engine).connections.isTrial;

export const configFileOf = ({ config }: StoreFlags): string | undefined =>
  config ?? USUAL_FILES.find(existsSync);

async function start({ data }: StoreFlags, options: PatoisOptions): Promise<Patois> {
  const { DATABASE_URL, REDIS_URL } = process.env;
  const patois = new Patois({ data, database_url: DATABASE_URL, redis_url: REDIS_URL, ...options });
  await patois.ready();
  return patois;
}

/** A `Patois` as the config file and the environment describe it. */
export async function openConfigured(flags: StoreFlags, options: PatoisOptions = {}): Promise<Patois> {
  const file = configFileOf(flags);
  if (!file) return start(flags, options);
  const { value, locate } = parseConfigFile(await readText(file), file, process.env);
  try {
    return await start(flags, { ...parseConfig(value), folder: dirname(file), ...options });
  } catch (error) {
    throw locate(error);
  }
}

/** For work on the database alone, which should not need every provider's credentials. */
export function openStore(flags: StoreFlags): Promise<Patois> {
  return start(flags, { worker: false });
}

export async function using<Result>(
  opening: Promise<Patois>,
  work: (patois: Patois) => Promise<Result>,
): Promise<Result> {
  const patois = await opening;
  try {
    return await work(patois);
  } finally {
    await patois.close({ drainMs: 0 });
  }
}
