import type { Turn } from "../../agent.ts";
import type { GraphInterrupt } from "./interrupts.ts";
import type { GraphChunk } from "./reader.ts";

export interface GraphOptions {
  /** The nodes that answer to the graph and not to the person. Defaults to the subgraphs under a node named "supervisor". */
  subagents?: readonly string[];
  /** More of the state to give with each new message. */
  input?(turn: Turn): Record<string, unknown>;
  /** `false` keeps images and PDFs out of the messages, whose content is then always a string. */
  vision?: boolean;
}

/** New input, the answers to interrupts by id, or `null` to go on from the checkpoint. */
export type Start = { input: object | null } | { resume: Record<string, unknown> };

/** What is read of a thread's state. A server gives `checkpoint` where a local graph gives `config`. */
export interface Snapshot {
  values?: unknown;
  next?: string[];
  tasks?: { interrupts?: GraphInterrupt[] }[];
  checkpoint?: { checkpoint_id?: string };
  config?: { configurable?: { checkpoint_id?: string } };
}

/** One conversation's thread of a graph. */
export interface Thread {
  /** Set when the graph is known to append a message whose id it has already, and not to replace it. */
  onlyAppends?: boolean;
  state(): Promise<Snapshot>;
  /** Whether a thread with these nodes to run next could be at a breakpoint. */
  mayBePaused(next: string[]): boolean;
  /** How its LangChain takes a PDF. See `userMessage`. */
  blockStyle: "standard" | "portable";
  /** `turn` is what the run's nodes are told about. */
  stream(start: Start, turn: Turn): AsyncIterable<GraphChunk>;
}

/** What a node finds in `config.configurable`. */
export function configurableOf(turn: Turn): object {
  const { conversation, channel, hint, user, owner, chat, messages, payload, files, undelivered } = turn;
  return { thread_id: conversation, channel, hint, user, owner, chat, messages, payload, files, undelivered };
}
