import type { Json } from "../../../providers/core/http.ts";
import type { AgentEvent, Interrupt } from "../../agent.ts";
import { BREAKPOINT, toInterrupt } from "./interrupts.ts";
import { type GraphMessage, messagesIn, outputOf, toMessage } from "./messages.ts";

/** Where in the graph it comes from, its stream mode and its data. */
export type GraphChunk = [namespace: string[], mode: string, data: Json];

/** Text that was streamed, and that the state may or may not come to hold. */
interface Draft {
  id: string;
  node: string;
  text: string;
}

type Events = Generator<AgentEvent>;

const SUPERVISOR = "supervisor";
/** What such a node's model says is most likely a choice of route. */
const ROUTER = /^(?:supervisor|router?)$/i;
const HANDOFF = /^transfer_(?:back_)?to_/;

/** Turns a graph's stream into events, saying each message once although it comes as tokens, updates and states. */
export class GraphReader {
  interrupt: Interrupt | undefined;
  private readonly subagents: readonly string[] | undefined;
  /** The ids of messages and calls, and the texts, that need no more saying. */
  private readonly seen = new Set<string | undefined>();
  private readonly states = new Map<string, GraphMessage[]>();
  private readonly working = new Map<string, { id: string; texts: string[] }>();
  private drafts: Draft[] = [];
  /** Whole texts that wait for a parallel node to finish its sentence. */
  private held: AgentEvent[] = [];
  private hasSpoken = false;
  private lastRetracted = "";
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
    if (mode === "values") this.know(messagesIn(data), namespace.join("|"));
    else if (mode === "updates") yield* this.readUpdates(namespace, outer, data);
    else if (mode === "custom" && data?.patois) yield* this.readCustom(outer, data);
    else if (mode === "messages") {
      const [chunk, { langgraph_node: node, langgraph_checkpoint_ns: task = "" }] = data;
      // A whole message comes again with its node's update, which knows whether it was kept.
      const message = "tool_call_chunks" in chunk ? toMessage(chunk) : undefined;
      const parent = task.includes("|") ? task.split(":")[0] : undefined;
      if (message) yield* this.stream(parent, { id: message.id ?? task, node, text: message.text });
    }
  }

  /** Says messages that a run before a crash had put in the state. */
  *replay(messages: readonly GraphMessage[]): Events {
    for (const message of messages) yield* this.commit(message, "", undefined);
  }

  *end(): Events {
    for (const name of this.working.keys()) yield* this.finishSubagent(name);
    yield* this.held.splice(0);
    this.hasSpoken ||= this.drafts.splice(0).length > 0;
  }

  /** A graph that keeps its answer outside `messages` has still said it. */
  *lastResort(): Events {
    if (!this.hasSpoken && !this.interrupt && this.lastRetracted)
      yield { type: "text", id: "kept", text: this.lastRetracted };
  }

  /** The subagent that a node belongs to. `outer` is the subgraph around it. */
  private subagentOf(outer: string | undefined, node: string): string | undefined {
    if (this.subagents) return this.subagents.includes(outer ?? node) ? (outer ?? node) : undefined;
    return outer === SUPERVISOR ? undefined : outer;
  }

  private *startSubagent(name: string | undefined): Events {
    if (!name || this.working.has(name)) return;
    const id = `${name} ${++this.count}`;
    this.working.set(name, { id, texts: [] });
    yield { type: "subagent", id, name };
  }

  private *finishSubagent(name: string): Events {
    const own = this.working.get(name);
    this.working.delete(name);
    if (own) yield { type: "subagent", id: own.id, name, result: own.texts.join("\n\n") };
  }

  private *stream(outer: string | undefined, { id, node, text }: Draft): Events {
    const subagent = this.subagentOf(outer, node);
    yield* this.startSubagent(subagent);
    const last = this.drafts.at(-1);
    if (subagent || !text || ROUTER.test(node) || this.seen.has(id)) return;
    if (last?.id === id) last.text += text;
    // Tokens of parallel calls would interleave, so the later one is said whole, from its update.
    else if (last && (last.node !== node || this.drafts.some((draft) => draft.id === id)))
      return void this.seen.add(`late ${id}`);
    else if (this.seen.has(`late ${id}`)) return;
    else this.drafts.push({ id, node, text });
    yield { type: "text", id, text };
  }

  private *readCustom(outer: string | undefined, { patois: event, node = "" }: Json): Events {
    if (event.type === "text" && node)
      return yield* this.stream(outer, { id: event.id, node, text: event.text });
    this.hasSpoken ||= event.type === "text" || event.type === "content";
    yield event;
  }

  private *readUpdates(namespace: string[], outer: string | undefined, updates: Json): Events {
    if (updates.__interrupt__) {
      const [first] = updates.__interrupt__;
      this.interrupt ??= first ? toInterrupt(first) : { type: "interrupt", id: BREAKPOINT };
      return;
    }
    if (updates.__metadata__?.cached) return;
    for (const [node, update] of Object.entries(updates)) {
      const subagent = this.subagentOf(outer, node) ?? (!outer && this.working.has(node) ? node : undefined);
      const fresh = this.freshIn(messagesIn(update), this.states.get(namespace.join("|")) ?? []);
      yield* this.startSubagent(subagent);
      for (const message of fresh) yield* this.commit(message, node, subagent);
      yield* this.settle(node);
      if (outer) continue;
      yield* this.finishSubagent(node);
      yield { type: "step", node, output: outputOf(update, fresh) };
    }
  }

  /** A node may return the whole list, and a message in it may have no id. */
  private freshIn(messages: GraphMessage[], state: readonly GraphMessage[]): GraphMessage[] {
    const repeats = state.every(
      ({ role, text }, index) => messages[index]?.role === role && messages[index].text === text,
    );
    const known = new Set(state.flatMap(({ id }) => id ?? []));
    return messages.slice(repeats ? state.length : 0).filter(({ id }) => !id || !known.has(id));
  }

  private *commit(message: GraphMessage, node: string, subagent: string | undefined): Events {
    const { id, role, text, calls, callId, usage } = message;
    if (role === "tool" && callId && this.isNew(`result ${callId}`) && !this.seen.has(`handoff ${callId}`))
      yield { type: "tool_result", id: callId, result: text };
    if (role !== "assistant" || (id && !this.isNew(id))) return;
    const isHandingBack = calls.some(({ name }) => name.startsWith("transfer_back_to_"));
    if (text.trim() && !isHandingBack) yield* this.say(message, node, subagent);
    for (const { id: own, name, args } of calls) {
      if (HANDOFF.test(name)) this.seen.add(`handoff ${own}`);
      else if (this.isNew(`call ${own}`)) yield { type: "tool_call", id: own, name, args };
    }
    if (usage)
      yield { type: "usage", input_tokens: usage.input_tokens ?? 0, output_tokens: usage.output_tokens ?? 0 };
  }

  private *say({ id, text }: GraphMessage, node: string, subagent: string | undefined): Events {
    const isNew = this.isNew(`text ${subagent} ${text.trim()}`);
    if (subagent) return void (isNew && this.working.get(subagent)?.texts.push(text));
    // A node may copy a model's answer into a message of its own, with another id.
    const draft = this.drafts.find(
      (own) => text.trimStart().startsWith(own.text.trim()) && (own.id === id || own.node === node),
    );
    if (!draft && !isNew) return;
    this.hasSpoken = true;
    this.drafts = this.drafts.filter((own) => own !== draft);
    const rest = draft ? text.trimStart().slice(draft.text.trimStart().length) : text;
    if (rest) this.held.push({ type: "text", id: draft?.id ?? id ?? `message ${++this.count}`, text: rest });
    if (this.drafts.length === 0) yield* this.held.splice(0);
  }

  /** What a finished node streamed and did not keep was not meant for the person. */
  private *settle(node: string): Events {
    for (const { id, text } of this.drafts.filter((draft) => draft.node === node)) {
      this.lastRetracted = text;
      yield { type: "retract", id };
    }
    this.drafts = this.drafts.filter((draft) => draft.node !== node);
    if (this.drafts.length === 0) yield* this.held.splice(0);
  }

  private isNew(key: string): boolean {
    return !this.seen.has(key) && !!this.seen.add(key);
  }
}
