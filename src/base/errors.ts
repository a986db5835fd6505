export type ErrorCode =
  | "input-too-large"
  | "invalid-input"
  | "invalid-option"
  | "invalid-template"
  | "unknown-channel"
  | "unknown-format"
  | "unreadable-file"
  | "unsupported-type"
  | "invalid-config"
  | "missing-package"
  | "not-found"
  | "conflict"
  | "unauthorized"
  | "forbidden"
  | "too-many-requests"
  | "newer-database"
  | "store-unavailable"
  | "speech-unavailable";

/** Misuse or input past a stated limit. Branch on `code`; the message is for people. */
export class PatoisError extends Error {
  override readonly name: string = "PatoisError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Bad input, and the field of a request that it is in. */
export class FieldError extends PatoisError {
  override readonly name: string = "FieldError";
  readonly path: (string | number)[];
  /** The message without the path. */
  readonly reason: string;

  constructor(path: (string | number)[], reason: string, options?: ErrorOptions) {
    super("invalid-input", path.length > 0 ? `${path.join(".")}: ${reason}` : reason, options);
    this.path = path;
    this.reason = reason;
  }
}

/** Whether the database or the file store is down. That is no fault of the input, and a later try may work. */
export const isStoreDown = (error: unknown): boolean =>
  error instanceof PatoisError && error.code === "store-unavailable";

/** Whether Patois has refused the input itself, so that another try would fail in the same way. */
export const isRefusal = (error: unknown): error is PatoisError =>
  error instanceof PatoisError && !isStoreDown(error);

/** A value as an error message should quote it: short, and safe for any type. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (Array.isArray(value)) return "an array";
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
