import {
  type ClientRequest,
  Agent as HttpAgent,
  request as httpRequest,
  type IncomingHttpHeaders,
} from "node:http";
import { Agent as HttpsAgent, request as httpsRequest } from "node:https";
import type { LookupFunction } from "node:net";
import { Readable } from "node:stream";
import { currentTrace, inSpan, markFailed } from "../../base/tracing.ts";
import { type FailureDetails, type FailureKind, type OutageCause, ProviderError } from "./errors.ts";
import type { StreamedBody } from "./files.ts";

export interface HttpRequest {
  url: string;
  /** Defaults to POST with a body, and to GET without. */
  method?: string;
  headers?: Record<string, string>;
  json?: unknown;
  /** An array repeats its name, and `undefined` is left out. */
  form?: Record<string, string | readonly string[] | undefined>;
  body?: string | Uint8Array;
  /** An upload, which is given longer than other calls. */
  stream?: StreamedBody;
  /** Leaves a successful answer's body unread, in `stream`. */
  isDownload?: boolean;
  signal?: AbortSignal;
}

/**
 * The body of a response whose type was not given. Only providers outside Patois get it: they were written to read
 * `json.id` without naming a type, and must go on compiling. Built-in ones always name the service's type.
 */
// biome-ignore lint/suspicious/noExplicitAny: see above
export type UntypedBody = any;

export interface HttpResponse<Body = UntypedBody> {
  status: number;
  /** Whether the status is 2xx. */
  ok: boolean;
  headers: IncomingHttpHeaders;
  text: string;
  /** The body as JSON, or an empty object if it is not a JSON object or array. */
  json: Body;
  stream?: Readable;
}

/** Resolves with any answer, whatever its status. Rejects, with a `ProviderError`, only if none came. */
export type Http = <Body = UntypedBody>(request: HttpRequest) => Promise<HttpResponse<Body>>;

interface HttpOptions {
  timeoutMs: number;
  /** Vets an address before it is used, and each one that its name resolves to. */
  guard?: { check(url: URL): void; lookup: LookupFunction };
}

const MAX_RESPONSE_BYTES = 1024 * 1024;
/** Under the five seconds after which many servers close an idle connection, so that a send does not meet one closing. */
const IDLE_MS = 4000;
/** A body of this size has a file in it. */
const UPLOAD_BYTES = 1024 * 1024;
export const TIMEOUTS_IN_AN_UPLOAD = 3;

function encode({
  json,
  form,
  body,
  stream,
}: HttpRequest): [body: string | Uint8Array | undefined, type?: string] {
  if (json !== undefined) {
    const text = JSON.stringify(json);
    // As text, a large body would be read once to count its bytes and again to write them.
    return [text.length > UPLOAD_BYTES ? Buffer.from(text) : text, "application/json; charset=utf-8"];
  }
  if (!form) return [body, stream?.type];
  const pairs = Object.entries(form).flatMap(([name, values]) =>
    [values ?? []].flat().map((value): [string, string] => [name, value]),
  );
  return [new URLSearchParams(pairs).toString(), "application/x-www-form-urlencoded"];
}

export function toResponse<Body>(
  status: number,
  headers: IncomingHttpHeaders,
  text: string,
): HttpResponse<Body> {
  let json: unknown;
  try {
    json = text && JSON.parse(text);
  } catch {
    // A proxy's error page, most likely. The status still tells what happened.
  }
  return {
    status,
    ok: status >= 200 && status < 300,
    headers,
    text,
    json: (typeof json === "object" && json !== null ? json : {}) as Body,
  };
}

/** A call that got no answer. The message names only the host, since a path may hold a token. */
export function noAnswer(error: unknown, host: string, wasSent: boolean): ProviderError {
  if (error instanceof ProviderError) return error;
  const { code = "network" } = error as NodeJS.ErrnoException;
  const what = wasSent ? `${host} did not answer` : `${host} could not be reached`;
  return new ProviderError(wasSent ? "unknown" : "retryable", code, `${what} (${code}).`, {
    outage: "unavailable",
  });
}

/** Calls back once the request may have left this machine. */
function whenConnected(request: ClientRequest, secure: boolean, connected: () => void): void {
  request.once("socket", (socket) => {
    if (request.reusedSocket || !socket.connecting) connected();
    else socket.once(secure ? "secureConnect" : "connect", connected);
  });
}

/** The path is left out of the span, because some services have the token or a person's number in it. */
function traced<Body>(call: HttpRequest, send: Http): Promise<HttpResponse<Body>> {
  const attributes = { "server.address": URL.canParse(call.url) ? new URL(call.url).hostname : undefined };
  return inSpan("patois.http", { kind: "client", attributes }, async (span) => {
    const response = await send<Body>(call);
    span.setAttribute("http.response.status_code", response.status);
    if (response.status >= 400) markFailed(span, response.status);
    return response;
  });
}

/** An HTTP client with kept-alive connections and no retries. It follows no redirect, which could carry a token away. */
export function createHttp({ timeoutMs, guard }: HttpOptions): Http & { close(): void } {
  const settings = { keepAlive: true, timeout: IDLE_MS, ...(guard && { lookup: guard.lookup }) };
  const plainAgent = new HttpAgent(settings);
  const secureAgent = new HttpsAgent(settings);

  const send: Http = (call) =>
    new Promise((resolve, reject) => {
      const url = new URL(call.url);
      guard?.check(url);
      const secure = url.protocol === "https:";
      const [body, type] = encode(call);
      const headers: Record<string, string | number> = {
        "user-agent": "patois",
        ...(type && { "content-type": type }),
        ...call.headers,
      };
      if (body !== undefined) headers["content-length"] = Buffer.byteLength(body);
      if (call.stream) headers["content-length"] = call.stream.size;
      // Given the URL itself, Node would copy it into options twice over.
      const options = {
        hostname: url.hostname.replace(/^\[|\]$/g, ""),
        port: url.port,
        path: url.pathname + url.search,
        auth: url.username ? decodeURIComponent(`${url.username}:${url.password}`) : undefined,
        method: call.method ?? (body === undefined && !call.stream ? "GET" : "POST"),
        headers,
        agent: secure ? secureAgent : plainAgent,
        signal: call.signal,
      };

      let wasSent = false;
      const fail = (error: unknown): void => {
        clearTimeout(timer);
        reject(noAnswer(error, url.host, wasSent));
        request.destroy();
      };
      const request = (secure ? httpsRequest : httpRequest)(options, (response) => {
        const chunks: Buffer[] = [];
        let size = 0;
        response.on("error", fail);
        const { statusCode = 0 } = response;
        if (call.isDownload && statusCode >= 200 && statusCode < 300) {
          clearTimeout(timer);
          request.setTimeout(timeoutMs, () =>
            response.destroy(noAnswer({ code: "timeout" }, url.host, true)),
          );
          return resolve({ ...toResponse(statusCode, response.headers, ""), stream: response });
        }
        response.on("data", (chunk: Buffer) => {
          size += chunk.length;
          if (size <= MAX_RESPONSE_BYTES) chunks.push(chunk);
        });
        response.on("end", () => {
          clearTimeout(timer);
          resolve(toResponse(statusCode, response.headers, Buffer.concat(chunks).toString()));
        });
      });
      const isUpload = call.stream !== undefined || (body?.length ?? 0) > UPLOAD_BYTES;
      const timer = setTimeout(fail, isUpload ? timeoutMs * TIMEOUTS_IN_AN_UPLOAD : timeoutMs, {
        code: "timeout",
      });
      whenConnected(request, secure, () => {
        wasSent = true;
      });
      request.on("error", fail);
      if (!call.stream) {
        request.end(body);
        return;
      }
      const source = Readable.from(call.stream.chunks).on("error", fail);
      source.pipe(request.on("close", () => source.destroy()));
    });

  const http: Http = (call) => (currentTrace() ? traced(call, send) : send(call));
  return Object.assign(http, {
    close() {
      plainAgent.destroy();
      secureAgent.destroy();
    },
  });
}

/** `Retry-After`, in seconds or as a date. */
export function retryAfterOf({ headers }: HttpResponse): number | undefined {
  const value = headers["retry-after"]?.trim();
  const wait = value ? Number(value) * 1000 || Date.parse(value) - Date.now() : Number.NaN;
  return wait > 0 ? wait : undefined;
}

/** What a service's own error body says. Whatever is left out follows from the HTTP status. */
export interface Diagnosis extends FailureDetails {
  kind?: FailureKind;
  code?: string | number;
  message?: string;
}

function outageOf(status: number, kind: FailureKind | undefined): OutageCause | undefined {
  if (status === 401) return "credentials";
  return status >= 500 && kind !== "permanent" ? "unavailable" : undefined;
}

/**
 * The error for an answer that is not a success. By default 408, 429 and 5xx are retried, and the rest are
 * permanent. A 401 or a 5xx is a sign of an outage, unless the diagnosis has an `outage`, even an undefined one.
 */
export function refusal(
  response: HttpResponse,
  { kind, code, message, ...details }: Diagnosis = {},
): ProviderError {
  const { status, text } = response;
  const isTemporary = status === 408 || status === 429 || status >= 500;
  // Well above what is stored, since a cut through a secret would hide it from redaction.
  const said = String(message ?? text)
    .slice(0, 10_000)
    .replace(/\s+/g, " ");
  return new ProviderError(
    kind ?? (isTemporary ? "retryable" : "permanent"),
    code ?? status,
    said || `The service answered ${status}.`,
    {
      outage: outageOf(status, kind),
      ...details,
      retryAfterMs: details.retryAfterMs || retryAfterOf(response),
    },
  );
}

/** `Common` is what any of the service's responses may hold, such as its error fields. */
interface ApiOptions<Common = UntypedBody> {
  baseUrl: string;
  /** Sent with every call. A function suits a token that is fetched and renewed. */
  headers?: Record<string, string> | (() => Promise<Record<string, string>>);
  /** Defaults to a 2xx status. */
  isOk?(response: HttpResponse<Common>): boolean;
  diagnose?(response: HttpResponse<Common>): Diagnosis;
}

/** `Body` is the type that the service publishes for this call's response. */
export type Api<Common = UntypedBody> = <Body = Common>(
  path: string,
  request?: Omit<HttpRequest, "url">,
) => Promise<HttpResponse<Body>>;

/** A service's API: calls by path that resolve only on success. */
export function createApi<Common = UntypedBody>(
  http: Http,
  { baseUrl, headers, isOk, diagnose }: ApiOptions<Common>,
): Api<Common> {
  const base = baseUrl.replace(/\/+$/, "");
  return async <Body>(path: string, request?: Omit<HttpRequest, "url">) => {
    const common = typeof headers === "function" ? await headers() : headers;
    const { method, json, form, body, stream, isDownload, signal, headers: extra } = request ?? {};
    const response = await http<Body & Common>({
      url: base + path,
      method,
      json,
      form,
      body,
      stream,
      isDownload,
      signal,
      headers: extra ? { ...common, ...extra } : common,
    });
    if (isOk?.(response) ?? response.ok) return response;
    throw refusal(response, diagnose?.(response));
  };
}
