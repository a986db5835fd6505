import { isUtf8 } from "node:buffer";
import type { WebSocket } from "ws";
import { z } from "zod";
import { FieldError, PatoisError } from "../../base/errors.ts";
import { parseField } from "../../base/validation.ts";
import { type Change, isShown } from "../../conversations/turns/answer.ts";
import type { Answered, Started } from "../../conversations/turns/direct.ts";
import { root } from "../../document/builders.ts";
import type { Agents } from "../../runtime/agents.ts";
import type { Caller } from "../access.ts";
import type { Reply } from "../route.ts";
import { checkFlow, history, userOf } from "./requests.ts";
import { webBlocksOf } from "./views.ts";

export interface SessionParts {
  agents: Agents;
  flow: string;
  conversation: string | undefined;
  user: string | undefined;
  isPartial: boolean;
  /** Asked for each message, so that rates, expiry and revocation hold on a socket too. */
  admit(): Promise<Caller>;
  explain(error: unknown): Reply;
}

const message = z.object({
  type: z.literal("user_message"),
  content: z.string(),
  payload: z.string().nullish(),
  partial: z.boolean().optional(),
  conversation_history: history.nullish(),
});
const frame = z.discriminatedUnion("type", [message, z.object({ type: z.literal("stop") })], {
  error: 'Expected an object whose type is "user_message" or "stop"',
});

const MAX_WAITING = 10;
const BEHIND_BYTES = 64 * 1024;
/** Only a client that sends and never reads gets here. */
const MAX_UNSENT_BYTES = 32 * 1024 * 1024;
const GOING_AWAY = 1001;
/** A close code is this plus the HTTP status. */
const CLOSE_BASE = 4000;

function readFrame(bytes: Buffer): z.output<typeof frame> {
  let value: unknown;
  try {
    value = isUtf8(bytes) ? JSON.parse(bytes.toString()) : undefined;
  } catch {
    // The parser's own message would quote the frame.
  }
  if (value === undefined) throw new FieldError([], "The frame is not JSON in UTF-8.");
  return parseField(frame, value);
}

function finalFrame(turn: Answered): string {
  const { answer, flow, conversation, outcome } = turn;
  const none = { execution_path: [], tools_called: [], node_outputs: {}, turn_messages: [] };
  const head = { response: answer.transcript, content: webBlocksOf(turn) };
  const tail = { done: true, conversation_id: conversation, stopped: outcome === "cancelled" || undefined };
  try {
    return JSON.stringify({ ...head, ...(flow.trace === false ? none : answer.trace), ...tail });
  } catch {
    // A node may return what JSON cannot hold.
    return JSON.stringify({
      ...head,
      ...answer.trace,
      tools_called: [],
      node_outputs: {},
      turn_messages: [],
      ...tail,
    });
  }
}

/** One socket, which is one conversation. */
export class Session {
  private readonly socket: WebSocket;
  private readonly parts: SessionParts;
  private conversation: string | undefined;
  private last: Promise<unknown> = Promise.resolve();
  /** The turns that are running or waiting. */
  private readonly turns = new Set<AbortController>();

  constructor(socket: WebSocket, parts: SessionParts) {
    this.socket = socket;
    this.parts = parts;
    this.conversation = parts.conversation;
    socket.on("message", (bytes: Buffer) => this.take(bytes)).on("close", () => this.stop());
  }

  /** Closes the socket once the turns under way are answered. */
  async close(): Promise<void> {
    await this.last;
    this.socket.close(GOING_AWAY);
  }

  private stop(): void {
    for (const control of this.turns) control.abort();
  }

  private take(bytes: Buffer): void {
    try {
      const given = readFrame(bytes);
      if (given.type === "stop") {
        this.stop();
        return;
      }
      if (this.turns.size >= MAX_WAITING)
        throw new PatoisError("too-many-requests", `${MAX_WAITING} messages already wait on this socket.`);
      const control = new AbortController();
      this.turns.add(control);
      this.last = this.last
        .then(() => this.answer(given, control.signal))
        .catch((error) => this.refuse(error, true))
        .finally(() => this.turns.delete(control));
    } catch (error) {
      // In the middle of a turn, `done` would tell a client that the turn is over.
      void this.refuse(error, this.turns.size === 0);
    }
  }

  private async answer(given: z.output<typeof message>, signal: AbortSignal): Promise<void> {
    const { agents, flow, user, admit } = this.parts;
    if (this.socket.readyState !== this.socket.OPEN) return;
    const caller = await admit();
    const turn = await agents.ask({
      text: given.content,
      payload: given.payload ?? undefined,
      history: given.conversation_history?.length ? given.conversation_history : undefined,
      user: userOf(caller, user),
      flow,
      conversation: this.conversation,
      signal,
      onStart: (started) => {
        checkFlow(caller, started.flow);
        return (given.partial ?? this.parts.isPartial) ? this.watcher(started) : undefined;
      },
    });
    this.conversation = turn.conversation;
    await this.send(finalFrame(turn));
  }

  private watcher(turn: Started): (change: Change) => Promise<void> | undefined {
    let lastText: number | undefined;
    function fieldsOf(change: Change): object {
      if (change.kind === "retract") return { type: "retract" };
      if (change.kind !== "text") return { type: "blocks", content: webBlocksOf(turn, root(change.blocks)) };
      // So that the chunks, joined, are the Markdown.
      const gap = lastText === undefined || lastText === change.id ? "" : "\n\n";
      lastText = change.id;
      return { type: "text", chunk: gap + change.text };
    }
    return (change) => {
      if (!isShown(change, turn.activity)) return undefined;
      const sent = this.send(JSON.stringify({ segment: change.id, done: false, ...fieldsOf(change) }));
      return this.socket.bufferedAmount > BEHIND_BYTES ? sent : undefined;
    };
  }

  private async refuse(error: unknown, done: boolean): Promise<void> {
    const { status, body } = this.parts.explain(error);
    const { code, message: general } = body as { code: string; message: string };
    const said = error instanceof FieldError ? error.message : general;
    await this.send(JSON.stringify({ type: "error", error: said, code, done }));
    if (status === 401) this.socket.close(CLOSE_BASE + status);
  }

  /** Resolves once the frame has left, or the socket has closed. */
  private send(text: string): Promise<void> {
    if (this.socket.bufferedAmount > MAX_UNSENT_BYTES) this.socket.terminate();
    return new Promise((resolve) => this.socket.send(text, () => resolve()));
  }
}
