type Write = (fields: object, message: string) => void;

/** The part of pino's interface that Patois uses. */
export type Logger = Record<"debug" | "info" | "warn" | "error", Write>;

const ignore: Write = () => {};

export const silent: Logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
