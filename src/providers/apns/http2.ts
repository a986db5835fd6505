import {
  type ClientHttp2Session,
  type ClientHttp2Stream,
  connect,
  constants,
  type IncomingHttpHeaders,
  type OutgoingHttpHeaders,
} from "node:http2";
import { type HttpResponse, noAnswer, toResponse } from "../core/http.ts";

interface Http2 {
  /** Resolves with any answer, whatever its status. Rejects, with a `ProviderError`, only if none came. */
  post<Body>(path: string, headers: OutgoingHttpHeaders, body: string): Promise<HttpResponse<Body>>;
  close(): void;
}

interface Connection {
  session: ClientHttp2Session;
  /** Nothing is written before this resolves, so a failure until then has sent nothing. */
  ready: Promise<unknown>;
}

const MAX_RESPONSE_LENGTH = 64 * 1024;
/** Keeps a router from forgetting a quiet connection. */
const KEEP_ALIVE_MS = 60_000;

function open(origin: string): Connection {
  const session = connect(origin, (_session, socket) => socket.setKeepAlive(true, KEEP_ALIVE_MS));
  // Each call's own timer keeps the process alive for as long as it is needed.
  session.unref();
  const ready = new Promise((resolve, reject) => {
    session.once("remoteSettings", resolve).on("error", reject);
    session.once("close", () => reject({ code: "closed" }));
  });
  return { session, ready };
}

/** An HTTP/2 client with one kept connection, which is opened again once it has closed. */
export function createHttp2(baseUrl: string, timeoutMs: number): Http2 {
  const { origin, host, pathname } = new URL(baseUrl);
  const prefix = pathname.replace(/\/+$/, "");
  let current: Connection | undefined;

  return {
    post: (path, headers, body) =>
      new Promise((resolve, reject) => {
        if (!current || current.session.closed || current.session.destroyed) current = open(origin);
        const { session, ready } = current;
        let stream: ClientHttp2Stream | undefined;

        const fail = (error: unknown): void => {
          clearTimeout(timer);
          // A refused stream is the server's promise that it did nothing with the request.
          reject(noAnswer(error, host, !!stream && stream.rstCode !== constants.NGHTTP2_REFUSED_STREAM));
        };
        const timer = setTimeout(() => {
          fail({ code: "timeout" });
          // The connection may be dead. Calls under way can finish on it, and later ones get another.
          if (stream) session.close();
          else session.destroy();
          stream?.close(constants.NGHTTP2_CANCEL);
        }, timeoutMs);

        function request(): void {
          let answer: IncomingHttpHeaders | undefined;
          let text = "";
          stream = session.request({ ...headers, ":method": "POST", ":path": prefix + path });
          stream.setEncoding("utf8").on("error", fail);
          stream.on("response", (received) => {
            answer = received;
          });
          stream.on("data", (chunk: string) => {
            if (text.length < MAX_RESPONSE_LENGTH) text += chunk;
          });
          stream.on("close", () => {
            if (!answer) return fail({ code: "closed" });
            clearTimeout(timer);
            resolve(toResponse(Number(answer[":status"]), answer, text));
          });
          stream.end(body);
        }
        ready.then(request).catch(fail);
      }),
    close: () => current?.session.destroy(),
  };
}
