import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import pino from "pino";
import type { Logger } from "../../base/logger.ts";
import type { Patois } from "../../runtime/patois.ts";
import { internalsOf } from "../internals.ts";
import {
  NO_PROVIDERS,
  openConfigured,
  readSettings,
  type Settings,
  type StoreFlags,
  using,
} from "../open.ts";
import { linkFor } from "../sign-in.ts";
import { untilStopped } from "../signals.ts";
import { loggingStrayErrors } from "../stray-errors.ts";

interface Flags extends StoreFlags {
  logLevel: string;
  host?: string;
  port?: number;
  worker?: boolean;
  signIn?: boolean;
}

const MIN_KEY_LENGTH = 20;
const MAX_UNWRITTEN_BYTES = 8 * 1024 * 1024;

/** A log that cannot be written, to a full disk or a slow pipe, is dropped rather than stopping deliveries. */
export function createLogger(flags: Pick<Flags, "logLevel">): Logger {
  const output = pino.destination({ sync: false, maxLength: MAX_UNWRITTEN_BYTES }).on("error", () => {});
  const formatters = { level: (level: string) => ({ level }) };
  return pino({ level: flags.logLevel, formatters, timestamp: pino.stdTimeFunctions.isoTime }, output);
}

async function waitForStop(stopped: AbortSignal, logger: Logger): Promise<void> {
  // An idle worker holds nothing else that would keep the process alive.
  const alive = setInterval(() => {}, 2 ** 30);
  if (!stopped.aborted) await once(stopped, "abort");
  clearInterval(alive);
  logger.info({}, "Stopping, once the calls under way are done.");
}

/** Opens Patois as configured, and runs a server's work with it. */
async function runDaemon(
  flags: Flags,
  logger: Logger,
  work: (patois: Patois, settings: Settings) => Promise<void>,
): Promise<void> {
  const settings = await readSettings(flags);
  await using(openConfigured(flags, { logger, worker: flags.worker }, settings), async (patois) => {
    const { isTrial, redact } = await internalsOf(patois);
    if (isTrial) logger.warn({}, NO_PROVIDERS);
    await loggingStrayErrors(logger, redact, settings.agents, () => work(patois, settings));
  });
}

export async function serveCommand(flags: Flags): Promise<void> {
  const stopped = untilStopped();
  const logger = createLogger(flags);
  // On a large machine V8 lets the heap grow to four times what is in use, and many streams make much garbage.
  setFlagsFromString("--heap-growing-percent=100");
  const { host, port } = flags;
  const apiKey = process.env.PATOIS_API_KEY;
  await runDaemon(flags, logger, async (patois, settings) => {
    if (apiKey && apiKey.length < MIN_KEY_LENGTH)
      logger.warn({}, `PATOIS_API_KEY could be guessed. Use ${MIN_KEY_LENGTH} or more random characters.`);
    const { startGateway } = await import("../../gateway/server.ts");
    const gateway = await settings.locating(() =>
      startGateway(patois, { ...settings.agents, host, port, logger, apiKey }),
    );
    // The key does not go through the logger, because logs are kept.
    if (gateway.firstKey) console.error(`Your admin key, shown only this once: ${gateway.firstKey}`);
    if (flags.signIn)
      console.error(
        `\nPatois is running. This link signs you in:\n\n  ${await linkFor(patois, gateway.url)}\n`,
      );
    logger.info({ url: gateway.url }, "Listening.");
    await waitForStop(stopped, logger);
    await gateway.close();
  });
}

export async function workerCommand(flags: Flags): Promise<void> {
  const stopped = untilStopped();
  const logger = createLogger(flags);
  await runDaemon(flags, logger, async () => {
    logger.info({}, "Working.");
    await waitForStop(stopped, logger);
  });
}
