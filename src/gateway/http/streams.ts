// Reply bodies that are produced, or watched, while the client reads them.
import type { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import { encode, type Reply } from "./reply.ts";

/** How long a host may take to read a short reply. */
const READ_PATIENCE_MS = 10_000;

/** Aborts when the client leaves. Hosts give any value as the reason, and this one always gives an AbortError. */
export function abortOnLeave({ signal }: Request): AbortController {
  const controller = new AbortController();
  if (signal.aborted) controller.abort();
  else signal.addEventListener("abort", () => controller.abort());
  return controller;
}

/** Reads a file only as fast as the client does, and closes it if the client leaves. */
export function streamFile(content: Readable, { signal }: Request): ReadableStream<Uint8Array> {
  const chunks: AsyncIterator<Uint8Array> = content[Symbol.asyncIterator]();
  // An error before the first read would otherwise end the process. Reading gives the same error.
  content.on("error", () => {});
  const close = (): void => {
    content.destroy();
  };
  if (signal.aborted) close();
  else signal.addEventListener("abort", close);
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: close,
    },
    { highWaterMark: 0 },
  );
}

/**
 * Watches a reply on its way out. A `Response` has no event for that, so its body becomes a stream: `wasSent` is
 * true if the host reads that to its end while the client is still there.
 */
export function watchSending(reply: Reply, { signal }: Request): { reply: Reply; wasSent: Promise<boolean> } {
  const { type, content = "" } = encode(reply);
  const chunks = [typeof content === "string" ? Buffer.from(content) : content];
  let settle: (wasRead: boolean) => void;
  const wasRead = new Promise<boolean>((resolve) => {
    settle = resolve;
  });
  const body = new ReadableStream(
    {
      pull(controller) {
        const chunk = chunks.pop();
        if (chunk) return controller.enqueue(chunk);
        controller.close();
        settle(!signal.aborted);
      },
      cancel: () => settle(false),
    },
    { highWaterMark: 0 },
  );
  const timer = setTimeout(() => settle(false), READ_PATIENCE_MS);
  signal.addEventListener("abort", () => settle(false));
  const wasSent = wasRead.then((result) => {
    clearTimeout(timer);
    // Lets the host write what it has just read.
    return nextTurn(result);
  });
  return { reply: { ...reply, type, body }, wasSent };
}
