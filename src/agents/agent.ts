import type { Block } from "../document/nodes.ts";
import type { StoredFile } from "../files/details.ts";
import type { Usage } from "../models/usage.ts";
import type { MessageContext, Person } from "../providers/core/events.ts";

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
  /** Set when there was no answer: the person cancelled a form, or the question's time ran out. */
  reason?: "cancelled" | "expired";
}

/** A photo, document or voice note that the person sent. It is stored, and is theirs. */
export interface TurnFile extends StoredFile {
  /** A voice note's words, which are in the turn's text too. */
  transcript?: string;
  read(): Promise<Buffer>;
}

/** One message that the person sent. A turn has several when they make one thing said, as an album does. */
export interface TurnMessage extends MessageContext {
  /** The platform's id for it. */
  id: string;
  /** When it was sent, in ISO 8601. */
  time: string;
  user: Person;
  /** The person's own words. What they forwarded is in `forwards`. */
  text: string;
  payload?: string;
  files: TurnFile[];
  /** Set when the client may have cut it short: the text that goes between it and the next message. */
  joiner?: string;
  /** Set when it was sent before the agent's question was shown. It waited for this turn, and answers nothing. */
  isEarly?: boolean;
  /** The platform's event as it came. */
  raw?: unknown;
}

export interface Chat {
  id: string;
  thread?: string;
  isGroup: boolean;
  title?: string;
}

/** What an earlier turn's prompt is now, after the person edited or deleted one of its messages. */
export interface Revision {
  /** That turn's id. */
  turn: string;
  content: string;
}

export interface Turn {
  /** The same when a turn is run again after a crash. */
  id: string;
  conversation: string;
  flow: string;
  channel: string;
  /** As the platform knows them. Its ids are unique only there: use `owner` to check rights. */
  user: { id: string; name?: string };
  /** The person's language, as in "pt-BR", where the platform reports it. They may write in another. */
  language?: string;
  /** The id that the person's files and conversations are stored under, such as `telegram:42`. */
  owner: string;
  chat: Chat;
  /** What the person sent, oldest first, each with what it quotes, forwards or holds. */
  messages: TurnMessage[];
  /** What the person wrote, or the label of the button that they chose. An attachment appears as, say, `[photo]`. */
  text: string;
  /** The payload of that button. */
  payload?: string;
  /** What came with the message. */
  files: TurnFile[];
  /** The files of the message that they quote, and those sent shortly before. */
  earlierFiles: TurnFile[];
  /** Earlier messages, oldest first, as many as fit the budget. */
  history: HistoryMessage[];
  /**
   * For an agent that keeps its own history: the end of `history` that came since its last turn, such as
   * notifications and what others in a group said.
   */
  newHistory: HistoryMessage[];
  /** For an agent that keeps its own history: what has been edited or deleted since its last turn. */
  revisions: Revision[];
  /** For the system prompt: the conversation's own, what the channel shows well, and what failed to arrive. */
  hint: string;
  /** The settings of the stored prompt that the conversation began from. */
  sampling?: { model?: string; temperature?: number; max_tokens?: number };
  /** The failed deliveries that `hint` tells of, as data. */
  undelivered: Undelivered[];
  /** All that a caller heard of the last answer, if they interrupted it. */
  heard?: string;
  /** Set when this message answers the last turn's interrupt. */
  resume?: Decision;
  /**
   * Set when an approval or a form ended unanswered: the person wrote something else, or `/stop` or a takeover
   * withdrew it. It is also set when a question has expired. Its value is the one for no answer.
   */
  dismissed?: Decision;
  /** For `messagesOf`: the AI SDK's own messages, when the turn resumes one of its tool approvals. */
  continuation?: readonly unknown[];
  /** Whether a process stopped in the middle of this turn. */
  isRetry: boolean;
  memory: Memory;
  /** Aborts when the person leaves, stops the turn, or the time is up. */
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
  /**
   * Asks for several values at once: a flat JSON Schema object. `resume.value` is then the typed object, or `reject`
   * if the person cancels. For a form, `reject` defaults to `null`.
   */
  form?: object;
  /**
   * How long the person has to answer, from the end of the turn. The agent is then resumed with `expired`. If it says
   * nothing, the person is told that time ran out.
   */
  expires_in_ms?: number;
  /** The value for a question whose time ran out. It defaults to a rejection for an approval, and otherwise to `null`. */
  expired?: unknown;
}

/** The most steps that one progress event may have. */
export const MAX_PROGRESS_STEPS = 100;

/** The most UTF-16 units in a reaction. The longest emoji, a family or a flag, is under half of this. */
export const MAX_EMOJI_LENGTH = 32;

/** One line of a checklist. */
export interface ProgressStep {
  /** Literal text, which is cut to one line of 150 characters. */
  title: string;
  /** Defaults to `pending`. */
  status?: "pending" | "running" | "done" | "failed";
}

export type AgentEvent =
  /** Adds Markdown. A new `id` starts a new paragraph. `by` names a speaker, who gets a card if several speak. */
  | { type: "text"; text: string; id?: string; by?: string }
  /** Takes back the text with this id, except from a client that cannot unsend, such as one on SSE. */
  | { type: "retract"; id: string }
  /** Adds cards, buttons or any other nodes. */
  | { type: "content"; blocks: readonly Block[] }
  /** Sends a stored file with the answer. */
  | { type: "file"; id: string }
  /** Reports that the agent calls a tool. */
  | { type: "tool_call"; id: string; name: string; args: Record<string, unknown> }
  /** Reports the result of the call with this id. */
  | { type: "tool_result"; id: string; result: string }
  /** Reports that a subagent starts, and again with its `result`. If nobody else speaks, the last is the answer. */
  | { type: "subagent"; id: string; name: string; result?: string }
  /** Reports that a node of a graph has finished. */
  | { type: "step"; node: string; output?: unknown }
  /** Ends the turn with no message and no apology. */
  | { type: "silent" }
  /** Reacts to the person's message. Where that cannot be done and nothing else is said, the emoji is the answer. */
  | { type: "react"; emoji: string }
  /** Shows a checklist, which replaces the one shown before. */
  | { type: "progress"; steps: readonly (ProgressStep | string)[] }
  /** Hands the conversation to staff when the turn ends. */
  | { type: "handoff"; reason?: string }
  /** Reports the tokens that a model used. */
  | ({ type: "usage" } & Usage)
  /** Asks the person a question, once the answer so far has been shown. */
  | Interrupt;

/** A string is short for a text event. */
export type Agent = (turn: Turn) => AsyncIterable<AgentEvent | string>;
