import { inspect } from "node:util";
import type { Logger } from "../base/logger.ts";
import { createRedact, type Redact, secretsIn } from "../base/redact.ts";

const MAX_REASON_LENGTH = 4000;

/**
 * Agents run in the server's process, so a promise that one of them forgot would end everyone's turn. This logs such
 * a rejection and carries on. An uncaught exception may have left anything half done, so it still ends the process.
 * `settings` is searched for secrets to keep out of the log, as is the environment.
 */
export async function loggingStrayErrors(
  logger: Logger,
  redactProviders: Redact,
  settings: unknown,
  run: () => Promise<void>,
): Promise<void> {
  const redact = createRedact(secretsIn([settings, { ...process.env }]));
  function reasonOf(error: unknown): string {
    const text =
      error instanceof Error ? (error.stack ?? error.message) : inspect(error, { maxStringLength: null });
    return redactProviders(redact(text)).slice(0, MAX_REASON_LENGTH);
  }
  function onRejection(error: unknown): void {
    logger.error(
      { reason: reasonOf(error) },
      "A promise was rejected and nothing handled it. Patois carries on.",
    );
  }
  function onException(error: unknown): void {
    logger.error({ reason: reasonOf(error) }, "An uncaught exception ends the process.");
    process.exit(1);
  }
  process.on("unhandledRejection", onRejection).on("uncaughtException", onException);
  try {
    await run();
  } finally {
    process.off("unhandledRejection", onRejection).off("uncaughtException", onException);
  }
}
