// The only file of the CLI that reads `patois.engine`.
import type { Redact } from "../base/redact.ts";
import type { Config } from "../runtime/config.ts";
import type { Patois } from "../runtime/patois.ts";
import type { Database } from "../store/database.ts";

/** What commands need beyond the public methods of a `Patois`. */
export interface Internals {
  database: Database;
  server: Config["server"];
  redact: Redact;
  /** Whether no provider is configured, so that messages are only printed. */
  isTrial: boolean;
  /** The recipient's field that a bare address stands for, on a built-in channel or one that a provider defines. */
  addressFieldOf(channel: string): string;
}

export async function internalsOf(patois: Patois): Promise<Internals> {
  const { database, config, connections, redact } = await patois.engine;
  return {
    database,
    redact,
    server: config.server,
    isTrial: connections.isTrial,
    addressFieldOf: (channel) => connections.addressFieldOf(channel),
  };
}
