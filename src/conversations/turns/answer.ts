import type { AgentEvent, Interrupt } from "../../agents/agent.ts";
import type { Activity } from "../../agents/settings.ts";
import { describe, PatoisError } from "../../base/errors.ts";
import type { Attached } from "../../delivery/attachments/arrange.ts";
import { root } from "../../document/builders.ts";
import type { Block, Root, Subagent } from "../../document/nodes.ts";
import { ignoreNotes } from "../../document/notes.ts";
import { toPlainText } from "../../document/plain-text.ts";
import { subagent, toolCall } from "../../document/rich-builders.ts";
import type { Usage } from "../../models/usage.ts";
import type { ToolInvocation } from "../../read/agent-messages.ts";
import { type ParseOptions, parseMarkdown } from "../../read/markdown/parse.ts";
import { readTree } from "../../read/tree.ts";

/** A stretch of an answer: Markdown that grows, or nodes. */
export type Segment =
  | { id: number; kind: "text"; text: string; by?: string }
  | { id: number; kind: "content" | "tool" | "subagent"; blocks: Block[] };

/** A text segment has grown by `text`, another is new or replaced, or one is gone. */
export type Change = Segment | { id: number; kind: "retract" };

export interface TurnMessage {
  role: "assistant" | "tool";
  content: string;
  name?: string;
  tool_calls?: ToolInvocation[];
}

/** How an answer came about. */
export interface Trace {
  execution_path: string[];
  tools_called: ToolInvocation[];
  node_outputs: Record<string, unknown>;
  turn_messages: TurnMessage[];
}

/** What any event weighs against the limit, so that an endless run of empty ones ends too. */
const EVENT_WEIGHT = 50;
const LONGEST_RESULT_SHOWN = 2000;

export const isShown = ({ kind }: Change, activity: Activity): boolean =>
  kind === "tool" ? activity === "all" : kind !== "subagent" || activity !== "none";

/** A supervisor speaks for the whole graph. */
const speakerOf = ({ by }: { by?: string }): string | undefined => (by === "supervisor" ? undefined : by);

const sizeOf = (event: AgentEvent): number =>
  event.type === "text"
    ? event.text.length || 1
    : event.type === "content"
      ? JSON.stringify(event.blocks).length
      : EVENT_WEIGHT;

/** Gathers an agent's events into what the person is to see. */
export class Answer {
  readonly usage: Usage = { input_tokens: 0, output_tokens: 0 };
  interrupt: Interrupt | undefined;
  /** What goes with it to a chat app. */
  files: Attached[] = [];
  size = 0;
  /** What the last subagent to answer said. */
  lastResult: { id: number; text: string } | undefined;
  private readonly reading: ParseOptions;
  private readonly steps: { node: string; output?: unknown }[] = [];
  private readonly calls = new Map<string, ToolInvocation>();
  /** In the order that they came. A tool's are not segments of text. */
  private readonly messages: (TurnMessage | Segment)[] = [];
  /** The segment that each of the agent's ids stands for. */
  private readonly ids = new Map<string, number[]>();
  private segments: Segment[] = [];
  private open: { key: string | undefined; segment: Segment & { kind: "text" } } | undefined;
  private count = 0;

  constructor({ syntax, tags }: ParseOptions = {}) {
    // Cards are found when it is rendered.
    this.reading = { syntax, tags };
  }

  /** The text segments, as paragraphs. */
  get markdown(): string {
    return this.segments.flatMap((segment) => (segment.kind === "text" ? segment.text : [])).join("\n\n");
  }

  get isPlain(): boolean {
    return this.segments.every(({ kind }) => kind === "text" || kind === "tool");
  }

  get isEmpty(): boolean {
    if (this.files.length > 0 || this.segments.some(({ kind }) => kind === "content")) return false;
    const { markdown } = this;
    // Only markup, such as a model's reasoning, can come to nothing.
    return (
      !/^[\s#*]*[\p{L}\p{N}]/u.test(markdown) && parseMarkdown(markdown, this.reading).children.length === 0
    );
  }

  /** What the history keeps. */
  get transcript(): string {
    const texts = this.segments.map((own) =>
      own.kind === "text" ? own.text : own.kind === "content" ? toPlainText(root(own.blocks)) : "",
    );
    return [...texts, ...this.files.map(({ filename }) => `[file: ${filename}]`)]
      .filter(Boolean)
      .join("\n\n");
  }

  get trace(): Trace {
    const kept = this.messages.filter((own) => "role" in own || this.segments.includes(own));
    return {
      execution_path: this.steps.map(({ node }) => node),
      tools_called: [...this.calls.values()],
      node_outputs: Object.fromEntries(this.steps.map(({ node, output = null }) => [node, output])),
      turn_messages: kept.map((own) =>
        "role" in own ? own : { role: "assistant", content: own.kind === "text" ? own.text : "" },
      ),
    };
  }

  /** What to render. `before` leaves out that segment and those after it. */
  input(activity: Activity, before: number = Infinity): string | Root {
    const shown = this.segments.filter((segment) => segment.id < before && isShown(segment, activity));
    const texts = shown.flatMap((segment) => (segment.kind === "text" ? segment.text : []));
    const speakers = new Set(shown.flatMap((own) => (own.kind === "text" ? [speakerOf(own)] : [])));
    const hasCards = activity !== "none" && speakers.size > 1;
    if (texts.length === shown.length && !hasCards) return texts.join("\n\n");
    return root(
      shown.flatMap((own) => {
        if (own.kind !== "text") return own.blocks;
        const [name, { children }] = [speakerOf(own), parseMarkdown(own.text, this.reading)];
        return name && hasCards ? subagent({ id: `${name} ${own.id}`, name }, children) : children;
      }),
    );
  }

  add(event: AgentEvent): Change[] {
    if (event?.type === "text" && typeof event.text !== "string") throw misshapen(event.text);
    this.size += sizeOf(event ?? {});
    switch (event?.type) {
      case "text":
        return event.text ? [this.write(event.id, event.text, event.by)] : [];
      case "retract":
        return (this.ids.get(`text ${event.id}`) ?? []).map((id) => this.remove(id));
      case "content":
        return event.blocks.length > 0
          ? [this.put("content", readTree(root([...event.blocks]), ignoreNotes).children)]
          : [];
      case "tool_call":
      case "tool_result":
        return this.addTool(event);
      case "subagent":
        return this.addSubagent(event);
      case "step":
        this.steps.push(event);
        return [];
      case "usage":
        this.usage.input_tokens += Number(event.input_tokens) || 0;
        this.usage.output_tokens += Number(event.output_tokens) || 0;
        return [];
      case "interrupt":
        this.interrupt ??= event;
        return [];
      default:
        throw misshapen((event as { type?: unknown })?.type ?? event);
    }
  }

  /** Drops subagents that never answered. If nobody else spoke, the last one's answer is the answer. */
  settle(): Change[] {
    const idle = this.segments.filter(
      (own) => own.kind === "subagent" && (own.blocks[0] as Subagent).children.length === 0,
    );
    const changes = idle.map(({ id }) => this.remove(id));
    const last = this.lastResult;
    return last && this.isEmpty
      ? [...changes, this.remove(last.id), this.write("subagent", last.text)]
      : changes;
  }

  private write(key: string | undefined, text: string, by?: string): Change {
    if (this.open && this.open.key === key) this.open.segment.text += text;
    else {
      const segment = { id: this.count++, kind: "text" as const, text, by };
      this.open = { key, segment };
      this.segments.push(segment);
      this.messages.push(segment);
      if (key !== undefined)
        this.ids.set(`text ${key}`, [...(this.ids.get(`text ${key}`) ?? []), segment.id]);
    }
    return { id: this.open.segment.id, kind: "text", text };
  }

  private put(kind: "content" | "tool" | "subagent", blocks: Block[], key?: string): Segment {
    const [known] = this.ids.get(`${kind} ${key}`) ?? [];
    const segment = { id: known ?? this.count++, kind, blocks };
    if (known !== undefined) this.segments = this.segments.map((own) => (own.id === known ? segment : own));
    else {
      this.segments.push(segment);
      this.open = undefined;
      if (key !== undefined) this.ids.set(`${kind} ${key}`, [segment.id]);
    }
    return segment;
  }

  private remove(id: number): Change {
    this.segments = this.segments.filter((segment) => segment.id !== id);
    if (this.open?.segment.id === id) this.open = undefined;
    return { id, kind: "retract" };
  }

  private addTool(event: AgentEvent & { type: "tool_call" | "tool_result" }): Change[] {
    if (event.type === "tool_call") this.calls.set(event.id, { name: event.name, args: event.args ?? {} });
    // After an interrupt, a result comes a turn later than its call.
    const call = this.calls.get(event.id);
    const result = event.type === "tool_result" ? event.result : undefined;
    if (result !== undefined) this.messages.push({ role: "tool", name: call?.name, content: result });
    else if (call) this.messages.push({ role: "assistant", content: "", tool_calls: [call] });
    if (!call) return [];
    const shown =
      result && result.length > LONGEST_RESULT_SHOWN
        ? `${result.slice(0, LONGEST_RESULT_SHOWN).toWellFormed()}…`
        : result;
    return [this.put("tool", [toolCall(call.name, shown || [], JSON.stringify(call.args))], event.id)];
  }

  private addSubagent({ id, name, result = "" }: AgentEvent & { type: "subagent" }): Change[] {
    const { children } = parseMarkdown(result, this.reading);
    const segment = this.put("subagent", [subagent({ id, name }, children)], id);
    this.size += result.length;
    if (children.length > 0) this.lastResult = { id: segment.id, text: result };
    return [segment];
  }
}

const misshapen = (value: unknown): PatoisError =>
  new PatoisError(
    "invalid-input",
    `An agent must yield strings or events, but this one gave ${describe(value)}.`,
  );
