type Write = (fields: object, message: string) => void;

/** The part of pino's interface that Patois uses. */
export type Logger = Record<"debug" | "info" | "warn" | "error", Write>;

const ignore: Write = () => {};

export const silent: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };

/** Throttles a log call, so that a lasting fault does not fill the log. */
export function atMostEvery<Value>(ms: number, log: (value: Value) => void): (value: Value) => void {
  let loggedAt = 0;
  return (value) => {
    if (Date.now() - loggedAt < ms) return;
    loggedAt = Date.now();
    log(value);
  };
}
