import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { type ErrorCode, FieldError, PatoisError } from "../base/errors.ts";
import { ProviderError } from "../providers/core/errors.ts";
import type { Reply } from "./route.ts";

export interface Fault {
  /** As in `recipients.3.phone`. */
  path: string;
  message: string;
  request_id?: string;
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

export function problem(status: number, code: string, message: string): Reply {
  return { status, body: { message, code } };
}

export function invalid(errors: readonly Fault[]): Reply {
  return { status: 400, body: { message: "Validation error", code: "invalid-input", errors } };
}

/** Nothing, for an error that is the gateway's own fault. */
export function replyTo(error: unknown, maxBytes: number): Reply | undefined {
  if (error instanceof FieldError) return invalid([{ path: error.path.join("."), message: error.reason }]);
  if (error instanceof PatoisError) return problem(STATUS_OF[error.code] ?? 400, error.code, error.message);
  if (error instanceof ProviderError)
    return problem(503, "provider-unavailable", `A platform could not be asked (${error.code}).`);
  if ((error as Error).name === "AbortError")
    return problem(499, "cancelled", "The turn was cancelled before it began.");
  const { statusCode = 500, message } = error as Error & { statusCode?: number };
  if (statusCode === 413)
    return problem(413, "input-too-large", `The body is over the limit of ${maxBytes} bytes.`);
  return statusCode < 500 ? problem(statusCode, "invalid-input", message) : undefined;
}

/** For a path that the router gives up on. Its own words would quote the path, which may name a person. */
export function unroutable({ code }: { code: string }): Reply {
  return code === "FST_ERR_MAX_PARAM_LENGTH"
    ? problem(414, "invalid-input", "An id in the path is too long.")
    : invalid([{ path: "", message: "The path is not percent-encoded UTF-8." }]);
}

const UNPARSED: Record<string, Reply> = {
  ERR_HTTP_REQUEST_TIMEOUT: problem(408, "invalid-input", "The request did not arrive in time."),
  HPE_HEADER_OVERFLOW: problem(431, "input-too-large", "The path and the headers are too long."),
};

/** Answers on a bare socket, and closes it. */
export function turnAway(socket: Duplex, { status = 500, body }: Reply): void {
  const text = JSON.stringify(body);
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    "connection: close",
    "content-type: application/json",
    `content-length: ${Buffer.byteLength(text)}`,
  ];
  if (socket.writable) socket.end(`${head.join("\r\n")}\r\n\r\n${text}`, () => socket.destroy());
  else socket.destroy();
}

/** Answers what never became a request. */
export function refuseUnparsed({ code = "" }: { code?: string }, socket: Duplex): void {
  turnAway(socket, UNPARSED[code] ?? invalid([{ path: "", message: "This is not valid HTTP." }]));
}
