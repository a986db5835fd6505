import { existsSync, readFileSync } from "node:fs";
import { asRecord } from "../base/records.ts";
import { decodeUnicode } from "../templates/project/unicode.ts";
import { type Config, parseConfig } from "./config.ts";
import { expandVariables, parseConfigYaml } from "./config-file.ts";
import { fromRealEnvironment } from "./env-file.ts";

export type StoreUrls = Pick<Config, "database_url" | "redis_url">;

const KEYS = ["database_url", "redis_url"];

/** The URLs that a config file names. Nothing else in it is checked, so no provider's credentials are needed. */
export function storeUrlsIn(file: string | undefined): StoreUrls {
  if (!file || !existsSync(file)) return {};
  const text = decodeUnicode(readFileSync(file), file);
  // A config that is broken must not stop the work on a database that it has no say in.
  if (!KEYS.some((key) => text.includes(key))) return {};
  const { value, locate } = parseConfigYaml(text, file);
  const named = Object.entries(asRecord(value)).filter(([key]) => KEYS.includes(key));
  try {
    const { database_url, redis_url } = parseConfig(
      expandVariables(Object.fromEntries(named), [], process.env),
    );
    return { database_url, redis_url };
  } catch (error) {
    throw locate(error);
  }
}

/**
 * The servers that a command uses: those that the config names, or else those of the real environment. The
 * `DATABASE_URL` and `REDIS_URL` of a .env file often belong to the app beside Patois, so they are not a default.
 */
export function chooseStoreUrls(configured: StoreUrls): StoreUrls {
  return {
    database_url: configured.database_url ?? fromRealEnvironment("DATABASE_URL"),
    redis_url: configured.redis_url ?? fromRealEnvironment("REDIS_URL"),
  };
}
