import type { Block } from "../document/nodes.ts";
import type { StoredFile } from "../files/details.ts";
import type { Usage } from "../models/usage.ts";

export interface HistoryMessage {
  role: "user" | "assistant";
  content: string;
}

/** An earlier answer that did not reach the person, or not whole. */
export interface Undelivered {
  reason: string;
  /** How many of its messages arrived, and how many it had. */
  arrived: number;
  parts: number;
}

/** What an agent keeps for one conversation. Values are JSON, and are on disk when `set` resolves. */
export interface Memory {
  get<Value>(name: string): Promise<Value | undefined>;
  /** Stores several values together. `undefined` deletes one. */
  set(values: Record<string, unknown>): Promise<void>;
  names(): Promise<string[]>;
}

/** The answer to an interrupt. */
export interface Decision {
  id: string;
  value: unknown;
}

/** A photo, document or voice note that the person sent. It is stored, and is theirs. */
export interface TurnFile extends StoredFile {
  /** A voice note's words, which are in the turn's text too. */
  transcript?: string;
  read(): Promise<Buffer>;
}

export interface Turn {
  /** The same when a turn is run again after a crash. */
  id: string;
  conversation: string;
  flow: string;
  channel: string;
  user: { id: string; name?: string };
  /** What the person wrote, or the label of the button that they chose. */
  text: string;
  payload?: string;
  /** What came with the message. */
  files: TurnFile[];
  /** Earlier messages, oldest first, as many as fit the budget. */
  history: HistoryMessage[];
  /** For the system prompt: the conversation's own, what the channel shows well, and what failed to arrive. */
  hint: string;
  /** The settings of the stored prompt that the conversation began from. */
  sampling?: { model?: string; temperature?: number; max_tokens?: number };
  undelivered: Undelivered[];
  /** All that a caller heard of the last answer, if they interrupted it. */
  heard?: string;
  /** Set when this message answers the last turn's interrupt. */
  resume?: Decision;
  /** Set when the person wrote something else in place of approving. Its value is the one for a rejection. */
  dismissed?: Decision;
  /** Whether a process stopped in the middle of this turn. */
  isRetry: boolean;
  memory: Memory;
  /** Aborts when the person leaves or the time is up. */
  signal: AbortSignal;
}

export interface Option {
  label: string;
  /** What `resume` will hold. Defaults to the label. */
  value?: unknown;
}

/** Asks the person, once the answer so far has been shown. */
export interface Interrupt {
  type: "interrupt";
  id: string;
  /** Markdown. */
  prompt?: string;
  /** What is being decided on, shown literally. */
  details?: unknown;
  /** Left out, it asks to approve or reject. Empty, it takes whatever is typed. */
  options?: readonly (Option | string)[];
  /** The values for an approval and a rejection. They default to `true` and `false`. */
  approve?: unknown;
  reject?: unknown;
}

export type AgentEvent =
  /** More Markdown. A new `id` starts a new paragraph. Where several speak, what is `by` someone becomes their card. */
  | { type: "text"; text: string; id?: string; by?: string }
  /** Takes back the text with this id, wherever that can still be done. */
  | { type: "retract"; id: string }
  /** Cards, buttons or any other nodes. */
  | { type: "content"; blocks: readonly Block[] }
  /** A stored file, to send with the answer. */
  | { type: "file"; id: string }
  | { type: "tool_call"; id: string; name: string; args: Record<string, unknown> }
  | { type: "tool_result"; id: string; result: string }
  /** Once without `result` as it starts, and once with it. */
  | { type: "subagent"; id: string; name: string; result?: string }
  /** A node of a graph has finished. */
  | { type: "step"; node: string; output?: unknown }
  | ({ type: "usage" } & Usage)
  | Interrupt;

/** A string is short for a text event. */
export type Agent = (turn: Turn) => AsyncIterable<AgentEvent | string>;

/** What the person said, with a button's payload where it adds anything. */
export function promptOf({ text, payload }: Pick<Turn, "text" | "payload">): string {
  return payload === undefined || payload === text ? text : `${text}\n\n[Button payload: ${payload}]`;
}

/** The history and the new message, as most models take them. */
export function messagesOf(turn: Turn): HistoryMessage[] {
  return [...turn.history, { role: "user", content: promptOf(turn) }];
}
