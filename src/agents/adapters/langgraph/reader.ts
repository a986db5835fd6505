import { isRecord } from "../../../base/records.ts";
import { SourceList } from "../../../read/sources.ts";
import type { AgentEvent, Interrupt } from "../../agent.ts";
import { BREAKPOINT, type GraphInterrupt, toInterrupt } from "./interrupts.ts";
import { type GraphMessage, messagesIn, newIn, outputOf, toMessage } from "./messages.ts";
import { Speech } from "./speech.ts";

/** Where in the graph it comes from, its stream mode and its data. */
export type GraphChunk = [namespace: string[], mode: string, data: unknown];

/** The data of the `messages` mode: a message or a piece of one, and the node that it came from. */
type TokenData = [
  chunk: {
    response_metadata?: { finish_reason?: string; stop_reason?: string };
    additional_kwargs?: { stop_reason?: string };
  },
  metadata: { langgraph_node: string; langgraph_checkpoint_ns?: string },
];

/** The data of the `updates` mode: each node's update, by its name. */
type Updates = Record<string, unknown> & {
  __interrupt__?: GraphInterrupt[];
  __metadata__?: { cached?: boolean };
};

/** What a node wrote for Patois in the `custom` mode. Only a `claudeNode` gives its name. */
type Written = { patois: AgentEvent; node?: string };

type Events = Generator<AgentEvent>;

const SUPERVISOR = "supervisor";
/** A model's call in such a node is most likely a choice of route, a tool's own business or data. */
const QUIET_NODES = new Set([SUPERVISOR, "route", "router", "tools", "generate_structured_response"]);
const HANDOFF = /^transfer_(?:back_)?to_/;

const isFinished = ({ response_metadata: about, additional_kwargs: more }: TokenData[0]): boolean =>
  !!(about?.finish_reason ?? about?.stop_reason ?? more?.stop_reason);

/** Turns a graph's stream into events. */
export class GraphReader {
  interrupt: Interrupt | undefined;
  /** Set when a node asked to stay silent. A `claudeNode` asks only for itself. */
  silence: "always" | "if nothing is said" | undefined;
  private readonly subagents: readonly string[] | undefined;
  private readonly speech = new Speech();
  /** The content of each message that was said, by its id. */
  private readonly contents: { id: string | undefined; content: unknown }[] = [];
  /** The messages, calls and results that need no more saying. */
  private readonly seen = new Set<string>();
  private readonly states = new Map<string, GraphMessage[]>();
  /** Subagents, which answer to the graph and not to the person. */
  private readonly working = new Map<string, { id: string; texts: Set<string> }>();
  /** The texts that each node gave in this step. */
  private readonly handed = new Map<string, string[]>();
  private isSupervised = false;
  private hasWritten = false;
  private count = 0;

  constructor(subagents: readonly string[] | undefined) {
    this.subagents = subagents;
  }

  /** Notes messages that are already in the state. */
  know(messages: GraphMessage[], place = ""): void {
    this.states.set(place, messages);
    for (const { id } of messages) if (id) this.seen.add(id);
  }

  *read([namespace, mode, data]: GraphChunk): Events {
    const [outer] = namespace[0]?.split(":") ?? [];
    if (mode === "updates") yield* this.readUpdates(namespace, outer, data as Updates);
    else if (mode === "messages") yield* this.readTokens(data as TokenData);
    else if (mode === "custom" && isRecord(data) && data.patois)
      yield* this.readCustom(outer, data as Written);
    else if (mode === "values") {
      this.know(messagesIn(data), namespace.join("|"));
      if (namespace.length < 2) yield* this.speech.settle(namespace[0]);
      if (!outer) yield* this.endStep();
    }
  }

  /** Says messages that a run before a crash had put in the state. */
  *replay(messages: readonly GraphMessage[]): Events {
    for (const message of messages) yield* this.commit(message, "", undefined);
  }

  *end(): Events {
    yield* this.speech.settle();
    yield* this.endStep();
    for (const [name, { texts }] of this.working) {
      // What a subagent said before it asked is what the person decides on.
      const spoken = this.interrupt ? [...texts] : [];
      if (this.interrupt) texts.clear();
      yield* this.finishSubagent(name);
      for (const text of spoken) yield* this.speech.keep(undefined, text, "", name);
    }
  }

  /** After the turn's last run. */
  *finish(): Events {
    if (this.interrupt) return;
    const hasSpoken = this.hasWritten || this.speech.hasSpoken;
    if (this.silence === "always" || (this.silence && !hasSpoken)) {
      yield { type: "silent" };
      return;
    }
    if (!this.hasWritten) yield* this.speech.lastResort();
    const sources = new SourceList();
    // A message that was taken back takes its sources with it.
    for (const { id, content } of this.contents) if (!id || this.speech.has(id)) sources.add(content);
    if (sources.markdown) yield { type: "text", id: "sources", text: sources.markdown.trimStart() };
  }

  /** Only now, since a subgraph may have run several times at once. */
  private *endStep(): Events {
    for (const [node, texts] of this.handed) yield* this.speech.endSubgraph(node, texts);
    this.handed.clear();
  }

  /** The subagent that a node belongs to. `outer` is the subgraph around it. */
  private subagentOf(outer: string | undefined, node: string): string | undefined {
    const name = outer ?? node;
    this.isSupervised ||= name === SUPERVISOR;
    if (outer === "tools" || this.subagents?.includes(name)) return name;
    return !this.subagents && this.isSupervised && outer !== SUPERVISOR ? outer : undefined;
  }

  private *startSubagent(name: string | undefined): Events {
    if (!name || this.working.has(name)) return;
    const id = `${name} ${++this.count}`;
    this.working.set(name, { id, texts: new Set() });
    yield { type: "subagent", id, name };
  }

  private *finishSubagent(name: string): Events {
    const subagent = this.working.get(name);
    if (!subagent) return;
    this.working.delete(name);
    this.hasWritten ||= subagent.texts.size > 0;
    yield { type: "subagent", id: subagent.id, name, result: [...subagent.texts].join("\n\n") };
  }

  private *readTokens([
    chunk,
    { langgraph_node: node, langgraph_checkpoint_ns: task = "" },
  ]: TokenData): Events {
    // A whole message comes again with its node's update, which knows whether it was kept.
    const message = "tool_call_chunks" in chunk ? toMessage(chunk) : undefined;
    const outer = task.includes("|") ? task.split(":")[0] : undefined;
    const subagent = message && this.subagentOf(outer, node);
    yield* this.startSubagent(subagent);
    if (!message || subagent || QUIET_NODES.has(node?.toLowerCase()) || this.seen.has(message.id ?? ""))
      return;
    yield* this.speech.stream({
      id: message.id ?? task,
      text: message.text,
      task,
      by: outer,
      isLast: isFinished(chunk),
    });
  }

  private *readCustom(outer: string | undefined, { patois: event, node }: Written): Events {
    if (event.type === "silent") {
      // Passed on now, it would end the turn before the graph has stored its state.
      if (this.silence !== "always") this.silence = node ? "if nothing is said" : "always";
    } else if (event.type !== "text" || !node) {
      this.hasWritten ||= event.type === "text" || event.type === "content";
      yield event;
    } else if (!this.subagentOf(outer, node))
      yield* this.speech.stream({
        id: event.id ?? node,
        text: event.text,
        task: node,
        by: outer,
        isLast: true,
        isMeant: true,
      });
  }

  private *readUpdates(namespace: string[], outer: string | undefined, updates: Updates): Events {
    if (updates.__interrupt__) {
      const [first] = updates.__interrupt__;
      this.interrupt ??= first ? toInterrupt(first) : { type: "interrupt", id: BREAKPOINT };
      return;
    }
    if (updates.__metadata__?.cached) return;
    for (const [node, update] of Object.entries(updates)) {
      const subagent = this.subagentOf(outer, node) ?? (!outer && this.working.has(node) ? node : undefined);
      const messages = messagesIn(update);
      const fresh = newIn(messages, this.states.get(namespace.join("|")) ?? []);
      yield* this.startSubagent(subagent);
      for (const message of messages) {
        if (message.role === "remove") yield* this.speech.remove(message.id);
        else if (this.speech.has(message.id)) yield* this.speech.keep(message.id, message.text, node, outer);
        else if (fresh.includes(message)) yield* this.commit(message, node, outer, subagent);
      }
      if (outer) continue;
      this.handed.set(node, [...(this.handed.get(node) ?? []), ...messages.map(({ text }) => text)]);
      yield* this.finishSubagent(node);
      yield { type: "step", node, output: outputOf(update, fresh) };
    }
  }

  private *commit(message: GraphMessage, node: string, outer: string | undefined, subagent?: string): Events {
    const { id, role, text, calls, callId, usage } = message;
    if (role === "tool" && callId && this.isNew(`result ${callId}`))
      yield { type: "tool_result", id: callId, result: text };
    if (role !== "assistant" || (id && !this.isNew(id))) return;
    if (text.trim() && !calls.some(({ name }) => name.startsWith("transfer_back_to_"))) {
      if (subagent) this.working.get(subagent)?.texts.add(text);
      else {
        this.contents.push({ id, content: message.content });
        yield* this.speech.keep(id, text, node, outer);
      }
    }
    for (const call of calls) {
      if (HANDOFF.test(call.name)) this.seen.add(`result ${call.id}`);
      else if (this.isNew(`call ${call.id}`))
        yield { type: "tool_call", id: call.id, name: call.name, args: call.args };
    }
    if (usage)
      yield { type: "usage", input_tokens: usage.input_tokens ?? 0, output_tokens: usage.output_tokens ?? 0 };
  }

  private isNew(key: string): boolean {
    if (this.seen.has(key)) return false;
    this.seen.add(key);
    return true;
  }
}
