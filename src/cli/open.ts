import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { asRecord, isRecord } from "../base/records.ts";
import type { AgentsOptions } from "../runtime/agents.ts";
import { parseConfig } from "../runtime/config.ts";
import { type ConfigFileOptions, parseConfigFile, splitSettings } from "../runtime/config-file.ts";
import type { PatoisOptions } from "../runtime/engine.ts";
import { Patois } from "../runtime/patois.ts";
import { chooseStoreUrls, type StoreUrls, storeUrlsIn } from "../runtime/store-urls.ts";
import { configFileIn } from "../templates/project/files.ts";
import type { VoiceOptions } from "../voice/voice.ts";
import { internalsOf } from "./internals.ts";
import { readText } from "./read-text.ts";

export interface StoreFlags {
  data?: string;
  config?: string;
  json?: boolean;
}

export const NO_PROVIDERS = "No provider is configured, so messages are printed and not sent.";

export const isTrial = async (patois: Patois): Promise<boolean> => (await internalsOf(patois)).isTrial;

export const configFileOf = ({ config }: StoreFlags): string | undefined => config ?? configFileIn(".");

export const sqliteFileOf = ({ data = ".patois" }: StoreFlags): string => join(data, "patois.db");

/** The PostgreSQL and Redis servers that the command uses, if any. */
export const storeUrlsOf = (flags: StoreFlags): StoreUrls =>
  chooseStoreUrls(storeUrlsIn(configFileOf(flags)));

/**
 * Warns if there is no database yet, and returns whether it did. In the wrong folder, a new empty one
 * could be mistaken for the gateway's.
 */
export function warnIfNoStore(flags: StoreFlags): boolean {
  if (storeUrlsOf(flags).database_url || existsSync(sqliteFileOf(flags))) return false;
  console.error(
    `There is no database in ${flags.data} yet. If yours is elsewhere, name its folder with --data.`,
  );
  return true;
}

async function start({ data }: StoreFlags, options: PatoisOptions): Promise<Patois> {
  const urls = chooseStoreUrls(options);
  const setting = options.database_url ? "database_url" : "DATABASE_URL";
  const sqlite = sqliteFileOf({ data });
  if (urls.database_url && existsSync(sqlite))
    console.error(
      `${sqlite} is not read while ${setting} is set. To keep its queue, opt-outs, keys and conversations, run patois move-to-postgres.`,
    );
  const patois = new Patois({ data, ...options, ...urls });
  await patois.ready();
  return patois;
}

/** A config file, split into what a `Patois` takes and what its agents do. */
export interface Settings {
  delivery: PatoisOptions;
  agents: AgentsOptions & VoiceOptions;
  /** Runs work that checks the settings, so that a fault names the file and the line. */
  locating<Result>(work: () => Result | Promise<Result>): Promise<Result>;
}

export async function readSettings(flags: StoreFlags, options?: ConfigFileOptions): Promise<Settings> {
  const file = configFileOf(flags);
  const { value, locate } = file
    ? parseConfigFile(await readText(file), file, process.env, options)
    : { value: {}, locate: (error: unknown) => error };
  const locating: Settings["locating"] = async (work) => {
    try {
      return await work();
    } catch (error) {
      throw locate(error);
    }
  };
  const { delivery, agents } = splitSettings(asRecord(value));
  const folder = dirname(file ?? ".");
  const config = await locating(() => parseConfig(isRecord(value) ? delivery : value));
  return {
    delivery: { ...config, folder },
    agents: { ...agents, folder },
    locating,
  };
}

/** A `Patois` as the config file and the environment describe it. */
export async function openConfigured(
  flags: StoreFlags,
  options: PatoisOptions = {},
  settings?: Settings,
): Promise<Patois> {
  const { delivery, locating } = settings ?? (await readSettings(flags));
  return locating(() => start(flags, { ...delivery, ...options }));
}

/** For work on the database alone, which should not need every provider's credentials. */
export function openStore(flags: StoreFlags): Promise<Patois> {
  return start(flags, { ...storeUrlsIn(configFileOf(flags)), worker: false });
}

/** Runs work with a `Patois`, and closes it afterwards. */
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
