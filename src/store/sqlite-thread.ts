// SQLite's calls block, and a commit waits for the disk. So each connection has a thread, and the event loop stays free.
import { Worker } from "node:worker_threads";
import { resolveDependency } from "../install/locate.ts";

interface Statement {
  text: string;
  parameters: readonly unknown[];
}

type Request =
  | { type: "open"; file: string; pragmas: string }
  /** With `begins`, the statement is the first of a transaction. Starting that along with it saves a round trip. */
  | ({ type: "query"; begins: boolean } & Statement)
  /** A whole transaction. Those that wait one behind another share a commit. */
  | { type: "transaction"; statements: Statement[] }
  | { type: "commit" | "rollback" | "close" };

export interface Reply {
  rows?: unknown[];
  changes?: number;
  /** The rows of each statement of a transaction. */
  results?: unknown[][];
  error?: { message: string; code?: string };
}

/** Written as text, so that it needs no file of its own and survives an application's bundler. */
const SOURCE = `
const { parentPort, receiveMessageOnPort, workerData } = require("node:worker_threads");
const Database = require(workerData);
const MAX_STATEMENTS = 200;
const MAX_IN_COMMIT = 50;
const statements = new Map();
let connection;

function prepare(text) {
  const prepared = statements.get(text) ?? {
    statement: connection.prepare(text),
    hasRows: /^\\s*(?:select|pragma|with|explain)\\b|\\breturning\\b/.test(text),
  };
  // The map is kept in order of use, so that one-off statements cannot crowd out the frequent ones.
  statements.delete(text);
  statements.set(text, prepared);
  if (statements.size > MAX_STATEMENTS) statements.delete(statements.keys().next().value);
  return prepared;
}

// A Buffer arrives as a plain Uint8Array, which libsql does not take.
const toValue = (value) => (value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : value);

const handlers = {
  open({ file, pragmas }) {
    connection = new Database(file);
    connection.exec(pragmas);
  },
  query({ text, parameters, begins }) {
    // A transaction that starts by reading cannot wait for another process's write, so each takes the lock at once.
    if (begins) connection.exec("begin immediate");
    const { statement, hasRows } = prepare(text);
    const values = parameters.map(toValue);
    return hasRows ? { rows: statement.all(values) } : { changes: statement.run(values).changes };
  },
  commit() {
    connection.exec("commit");
  },
  rollback() {
    // After a full disk SQLite has rolled back already, and a second try would hide the cause.
    if (connection.inTransaction) connection.exec("rollback");
  },
  close() {
    // libsql keeps the file open until its statements are collected, and would empty the log only then.
    statements.clear();
    try {
      connection?.exec("pragma wal_checkpoint(passive)");
    } catch {
      // On a full disk the log stays, and the next start reads it.
    }
    connection?.close();
    connection = undefined;
  },
};

const failure = ({ message, code }) => ({ error: { message, code } });

function answer(request) {
  try {
    return handlers[request.type](request) ?? {};
  } catch (error) {
    return failure(error);
  }
}

/** Gives a reply for each transaction. admit may add more to the list while they run. */
function commitTogether(transactions, admit) {
  try {
    connection.exec("begin immediate");
    const replies = [];
    for (const { statements } of transactions) {
      replies.push({ results: statements.map((statement) => handlers.query(statement).rows ?? []) });
      admit?.();
    }
    connection.exec("commit");
    return replies;
  } catch (error) {
    answer({ type: "rollback" });
    // One that fails must not take the others with it.
    return transactions.length === 1 ? [failure(error)] : transactions.flatMap((one) => commitTogether([one]));
  }
}

// Bun and Deno cannot look at the messages that wait on this port, so there each transaction has its own commit.
let canLookAhead = true;

function takeWaiting() {
  try {
    return canLookAhead ? receiveMessageOnPort(parentPort)?.message : undefined;
  } catch {
    canLookAhead = false;
  }
}

function handle(request) {
  if (request.type !== "transaction") return parentPort.postMessage(answer(request));
  const transactions = [request];
  let other;
  function admit() {
    if (other || transactions.length >= MAX_IN_COMMIT) return;
    const next = takeWaiting();
    if (next?.type === "transaction") transactions.push(next);
    else other = next;
  }
  for (const reply of commitTogether(transactions, admit)) parentPort.postMessage(reply);
  if (other) handle(other);
}

parentPort.on("message", handle);`;

/** Starting a thread takes tens of milliseconds, so one that is free is kept for a while. */
const KEEP_IDLE_MS = 10_000;

const idle = new Map<SqliteThread, NodeJS.Timeout>();

export class SqliteThread {
  private readonly worker: Worker;
  /** It replies in the order that it is asked. */
  private readonly waiting: ((reply: Reply) => void)[] = [];
  private failure: Reply["error"];

  private constructor() {
    const libsql = resolveDependency("libsql");
    // Rows only pass through it, so a small young generation costs no time and saves memory.
    const resourceLimits = { maxYoungGenerationSizeMb: 4 };
    this.worker = new Worker(SOURCE, { eval: true, execArgv: [], workerData: libsql, resourceLimits });
    this.worker.on("message", (reply: Reply) => {
      this.waiting.shift()?.(reply);
      if (this.waiting.length === 0) this.worker.unref();
    });
    this.worker.on("error", ({ message }) => this.fail(message));
    this.worker.on("exit", () => this.fail("its thread has stopped"));
  }

  get isDead(): boolean {
    return this.failure !== undefined;
  }

  static take(): SqliteThread {
    const [thread] = idle.keys();
    if (!thread) return new SqliteThread();
    clearTimeout(idle.get(thread));
    idle.delete(thread);
    return thread;
  }

  async call(request: Request): Promise<Reply> {
    const reply = this.failure ? { error: this.failure } : await this.post(request);
    if (reply.error) throw Object.assign(new Error(reply.error.message), { code: reply.error.code });
    return reply;
  }

  /** Closes its connection, and frees it for another. */
  async release(): Promise<void> {
    if (this.failure) return;
    await this.call({ type: "close" });
    const end = (): void => {
      idle.delete(this);
      void this.worker.terminate();
    };
    idle.set(this, setTimeout(end, KEEP_IDLE_MS).unref());
  }

  private fail(message: string): void {
    this.failure ??= { message };
    clearTimeout(idle.get(this));
    idle.delete(this);
    for (const settle of this.waiting.splice(0)) settle({ error: this.failure });
  }

  private post(request: Request): Promise<Reply> {
    return new Promise((resolve) => {
      this.worker.postMessage(request);
      // Only a thread with work keeps the process alive.
      if (this.waiting.push(resolve) === 1) this.worker.ref();
    });
  }
}
