import { once } from "node:events";
import pino from "pino";
import type { Logger } from "../../delivery/logger.ts";
import { configFileOf, openConfigured, type StoreFlags, using } from "../open.ts";
import { untilStopped } from "../signals.ts";

interface Flags extends StoreFlags {
  logLevel: string;
  host?: string;
  port?: number;
  worker?: boolean;
}

const MOST_UNWRITTEN_BYTES = 8 * 1024 * 1024;

/** A log that cannot be written, to a full disk or a slow pipe, is dropped rather than stopping deliveries. */
function createLogger(flags: Flags): Logger {
  const output = pino.destination({ sync: false, maxLength: MOST_UNWRITTEN_BYTES }).on("error", () => {});
  const formatters = { level: (level: string) => ({ level }) };
  const logger = pino(
    { level: flags.logLevel, formatters, timestamp: pino.stdTimeFunctions.isoTime },
    output,
  );
  if (!configFileOf(flags)) logger.warn("There is no config file, so messages are printed and not sent.");
  return logger;
}

async function runUntil(stopped: AbortSignal, logger: Logger): Promise<void> {
  // An idle worker holds nothing else that would keep the process alive.
  const alive = setInterval(() => {}, 2 ** 30);
  if (!stopped.aborted) await once(stopped, "abort");
  clearInterval(alive);
  logger.info({}, "Stopping, once the calls under way are done.");
}

export async function serveCommand(flags: Flags): Promise<void> {
  const [stopped, logger] = [untilStopped(), createLogger(flags)];
  const { host, port, worker } = flags;
  await using(openConfigured(flags, { logger, worker }), async (patois) => {
    const { startGateway } = await import("../../gateway/server.ts");
    const gateway = await startGateway(patois, { host, port, logger, apiKey: process.env.PATOIS_API_KEY });
    // Not through the logger, since logs are kept.
    if (gateway.firstKey) console.error(`Your admin key, shown only this once: ${gateway.firstKey}`);
    logger.info({ url: gateway.url }, "Listening.");
    await runUntil(stopped, logger);
    await gateway.close();
  });
}

export async function workerCommand(flags: Flags): Promise<void> {
  const [stopped, logger] = [untilStopped(), createLogger(flags)];
  await using(openConfigured(flags, { logger }), async () => {
    logger.info({}, "Working.");
    await runUntil(stopped, logger);
  });
}
