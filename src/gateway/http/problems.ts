// The bodies of error replies.
import { type ErrorCode, FieldError, PatoisError } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import type { Redact } from "../../base/redact.ts";
import { ProviderError } from "../../providers/core/errors.ts";

export interface Fault {
  /** As in `recipients.3.phone`. */
  path: string;
  message: string;
  request_id?: string;
}

export interface Problem {
  status: number;
  body: { message: string; code: string; errors?: readonly Fault[] };
}

/** Turns an error into its reply, and logs it if the operator needs to know. */
export type Explain = (error: unknown) => Problem;

/** Bad input that HTTP has a more exact status for than 400. */
export class HttpError extends PatoisError {
  readonly status: number;

  constructor(status: number, message: string) {
    super("invalid-input", message);
    this.status = status;
  }
}

const STATUS_OF: Partial<Record<ErrorCode, number>> = {
  unauthorized: 401,
  forbidden: 403,
  "not-found": 404,
  conflict: 409,
  "input-too-large": 413,
  "unsupported-type": 415,
  "too-many-requests": 429,
  "store-unavailable": 503,
};

export function problem(status: number, code: string, message: string): Problem {
  return { status, body: { message, code } };
}

export function invalid(errors: readonly Fault[]): Problem {
  return { status: 400, body: { message: "Validation error", code: "invalid-input", errors } };
}

export const faultOf = ({ path, reason }: FieldError): Fault => ({ path: path.join("."), message: reason });

/** Gives nothing for an error that is the gateway's own fault. */
function expectedProblem(error: unknown): Problem | undefined {
  if (error instanceof FieldError) return invalid([faultOf(error)]);
  if (error instanceof HttpError) return problem(error.status, error.code, error.message);
  if (error instanceof PatoisError) return problem(STATUS_OF[error.code] ?? 400, error.code, error.message);
  if (error instanceof ProviderError)
    return problem(503, "provider-unavailable", `A platform could not be asked (${error.code}).`);
  if (error instanceof Error && error.name === "AbortError")
    return problem(499, "cancelled", "The turn was cancelled before it began.");
  return undefined;
}

export function createExplain(logger: Logger, redact: Redact): Explain {
  return (error) => {
    const expected = expectedProblem(error);
    if (!expected || expected.status === 503) {
      const { message, stack = message } = error instanceof Error ? error : new Error(String(error));
      logger.error({ reason: redact(expected ? message : stack) }, "A request failed.");
    }
    return expected ?? problem(500, "internal", "The gateway failed. Its log has the cause.");
  };
}
