export type ErrorCode =
  | "input-too-large"
  | "invalid-input"
  | "invalid-option"
  | "unknown-channel"
  | "unknown-format"
  | "unreadable-file";

/** Misuse or input past a stated limit. Branch on `code`; the message is for people. */
export class PatoisError extends Error {
  override readonly name = "PatoisError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** A value as an error message should quote it: short, and safe for any type. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (Array.isArray(value)) return "an array";
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
