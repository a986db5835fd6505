import type { ServerResponse } from "node:http";
import type { Change } from "../../conversations/turns/answer.ts";
import type { Started } from "../../conversations/turns/direct.ts";
import { PlainChunks } from "./plain-chunks.ts";

const LEAST_PAUSE_MS = 5;
const LONGEST_PAUSE_MS = 500;
/** Chunks take at most one part in this many of the process's time. */
const SHARE = 5;
/** Proxies close a connection that is silent for long. */
const KEEP_ALIVE_MS = 15_000;
const MAX_UNREAD_CHARACTERS = 16_384;

/** All streams send their chunks in one pass. The busier the process, the less often, and so the larger they are. */
const due = new Set<EventStream>();
let pauseMs = LEAST_PAUSE_MS;

function flushAll(): void {
  const start = performance.now();
  for (const stream of due) stream.flush();
  due.clear();
  pauseMs = Math.min(Math.max(LEAST_PAUSE_MS, (performance.now() - start) * (SHARE - 1)), LONGEST_PAUSE_MS);
}

/** An answer as server-sent events. */
export class EventStream {
  private readonly response: ServerResponse;
  private readonly chunks: PlainChunks;
  private readonly keepAlive: NodeJS.Timeout;
  private unread = 0;

  constructor(response: ServerResponse, turn: Started) {
    this.response = response;
    this.chunks = new PlainChunks(turn);
    response.writeHead(200, {
      "content-type": "text/event-stream; charset=utf-8",
      "cache-control": "no-cache, no-transform",
      "x-accel-buffering": "no",
    });
    response.flushHeaders();
    this.keepAlive = setInterval(() => response.writableNeedDrain || response.write(":\n\n"), KEEP_ALIVE_MS);
    response.on("close", () => clearInterval(this.keepAlive));
  }

  /** Returns a promise while the client is behind. */
  add(change: Change): Promise<void> | undefined {
    const { response, chunks } = this;
    chunks.add(change);
    this.unread += change.kind === "text" ? change.text.length : 0;
    // The first words wait for nothing.
    if (chunks.whole === "" || this.unread > MAX_UNREAD_CHARACTERS) this.flush();
    else {
      if (due.size === 0) setTimeout(flushAll, pauseMs);
      due.add(this);
    }
    return response.writableNeedDrain ? new Promise((resolve) => response.once("drain", resolve)) : undefined;
  }

  flush(): void {
    this.unread = 0;
    try {
      if (!this.response.writableEnded) this.send(this.chunks.take());
    } catch (error) {
      // In a timer, it would end every other stream too.
      this.response.destroy(error as Error);
    }
  }

  /** `last` is added to the final event. */
  end(last: object): void {
    const { response, chunks } = this;
    clearInterval(this.keepAlive);
    this.send(chunks.end());
    response.end(
      `data: ${JSON.stringify({ chunk: "", done: true, full_response: chunks.whole, ...last })}\n\n`,
    );
    // A client that never reads must not keep the rest here for good.
    if (response.writableLength > MAX_UNREAD_CHARACTERS)
      response.setTimeout(KEEP_ALIVE_MS * 2, () => response.destroy());
  }

  private send(chunk: string): void {
    if (chunk) this.response.write(`data: {"chunk":${JSON.stringify(chunk)},"done":false}\n\n`);
  }
}
