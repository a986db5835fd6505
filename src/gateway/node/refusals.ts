// Error replies for what never becomes a `Request`, in the same shape as the handler's.
import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { invalid, type Problem, problem } from "../http/problems.ts";

export const NOT_HTTP: Problem = invalid([{ path: "", message: "This is not valid HTTP." }]);

/** By the code of Node's `clientError`. */
const CLIENT_ERRORS: Record<string, Problem> = {
  ERR_HTTP_REQUEST_TIMEOUT: problem(408, "invalid-input", "The request did not arrive in time."),
  HPE_HEADER_OVERFLOW: problem(431, "input-too-large", "The path and the headers are too long."),
};

/** Answers on a bare socket, and closes it. */
export function refuseOnSocket(socket: Duplex, { status, body }: Problem): void {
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

export function refuseClientError({ code = "" }: NodeJS.ErrnoException, socket: Duplex): void {
  refuseOnSocket(socket, CLIENT_ERRORS[code] ?? NOT_HTTP);
}
