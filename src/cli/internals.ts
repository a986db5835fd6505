// The only file of the CLI that reads `patois.engine`.

import type { Redact } from "../base/redact.ts";
import type { SampleResult } from "../delivery/samples.ts";
import type { Recipient } from "../providers/core/recipient.ts";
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
  sendSamples(channel: string, recipient: Recipient): Promise<SampleResult[]>;
}

export async function internalsOf(patois: Patois): Promise<Internals> {
  const engine = await patois.engine;
  const { database, config, connections, redact } = engine;
  return {
    database,
    redact,
    server: config.server,
    isTrial: connections.isTrial,
    sendSamples: async (channel, recipient) =>
      (await import("../delivery/samples.ts")).sendSamples(engine, channel, recipient),
    addressFieldOf: (channel) => connections.addressFieldOf(channel),
  };
}
