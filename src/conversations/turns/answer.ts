import { isDeepStrictEqual } from "node:util";
import type { AgentEvent, Interrupt } from "../../agents/agent.ts";
import type { Activity } from "../../agents/settings.ts";
import { describe, PatoisError } from "../../base/errors.ts";
import { truncate } from "../../base/text.ts";
import type { Attached } from "../../delivery/attachments/attached.ts";
import { root } from "../../document/builders.ts";
import type { Block, Root, StepStatus, Subagent } from "../../document/nodes.ts";
import { ignoreNotes } from "../../document/notes.ts";
import { toPlainText } from "../../document/plain-text.ts";
import { progress, subagent, toolCall } from "../../document/rich-builders.ts";
import type { Usage } from "../../models/usage.ts";
import type { ToolInvocation } from "../../read/agent-messages.ts";
import { type ParseOptions, parseMarkdown } from "../../read/markdown/parse.ts";
import { readTree } from "../../read/tree.ts";
import { toReason } from "../handoff/state.ts";
import { readSteps, type Steps, settleSteps } from "./progress.ts";

type BlocksKind = "content" | "tool" | "subagent" | "progress";

/** A stretch of an answer: Markdown that grows, or nodes. */
export type Segment =
  { id: number; kind: "text"; text: string; by?: string } | { id: number; kind: BlocksKind; blocks: Block[] };

/** A text segment has grown by `text`, another is new or replaced, or one is gone. */
export type Change = Segment | { id: number; kind: "retract" };

interface TraceMessage {
  role: "assistant" | "tool";
  content: string;
  name?: string;
  tool_calls?: ToolInvocation[];
}

/** How an answer came about. */
interface Trace {
  execution_path: string[];
  tools_called: ToolInvocation[];
  node_outputs: Record<string, unknown>;
  turn_messages: TraceMessage[];
}

/** What any event weighs against the limit, so that an endless run of empty ones ends too. */
const EVENT_WEIGHT = 50;
const MAX_RESULT_LENGTH = 2000;
const ENDS_A_THOUGHT = /[\p{Sentence_Terminal}…:]$/u;

export const isShown = ({ kind }: Change, activity: Activity): boolean =>
  kind === "tool" ? activity === "all" : kind !== "subagent" || activity !== "none";

/** A supervisor speaks for the whole graph. */
const speakerOf = ({ by }: { by?: string }): string | undefined => (by === "supervisor" ? undefined : by);

function sizeOf(event: AgentEvent): number {
  if (event.type === "text") return event.text.length || 1;
  return event.type === "content" ? JSON.stringify(event.blocks).length : EVENT_WEIGHT;
}

function historyTextOf(segment: Segment): string {
  if (segment.kind === "text") return segment.text;
  return segment.kind === "content" ? toPlainText(root(segment.blocks)) : "";
}

/** Gathers an agent's events into what the person is to see. */
export class Answer {
  readonly usage: Usage = { input_tokens: 0, output_tokens: 0 };
  interrupt: Interrupt | undefined;
  /** Set when what is added next asks for a field of the open form. */
  asksField = false;
  /** Set when the agent asked for a person to take over. */
  handoff: { reason?: string } | undefined;
  /** What goes with it to a chat app. */
  files: Attached[] = [];
  /** Set when the agent chose to say nothing. */
  isSilent = false;
  /** The emoji that the person's message was given. */
  reaction: string | undefined;
  /** What was said before slow work, and has been delivered already. */
  readonly sentAhead: string[] = [];
  /** The checklist. It is shown beside the answer, and is no part of its text or of the history. */
  progress: Steps = [];
  /** Set when the agent has failed. All that is added after that is the apology. */
  hasFailed = false;
  /** Hears each of the agent's events before it is added, for a caller that needs more than the changes. */
  onEvent: ((event: AgentEvent) => void) | undefined;
  size = 0;
  /** What the last subagent to answer said. */
  lastResult: { id: number; text: string } | undefined;
  private readonly parseOptions: ParseOptions;
  private readonly steps: { node: string; output?: unknown }[] = [];
  private readonly calls = new Map<string, ToolInvocation>();
  /** In the order that they came. A tool's are not segments of text. */
  private readonly messages: (TraceMessage | Segment)[] = [];
  /** The segment that each of the agent's ids stands for. */
  private readonly ids = new Map<string, number[]>();
  private segments: Segment[] = [];
  private open: { key: string | undefined; segment: Segment & { kind: "text" } } | undefined;
  private heldBack: string | undefined;
  private count = 0;

  constructor({ syntax, tags, debris, mentions }: ParseOptions = {}) {
    // Cards are found when it is rendered.
    this.parseOptions = { syntax, tags, debris, mentions };
  }

  /** The text segments, as paragraphs. */
  get markdown(): string {
    return this.segments.flatMap((segment) => (segment.kind === "text" ? segment.text : [])).join("\n\n");
  }

  get isPlain(): boolean {
    return this.segments.every(({ kind }) => kind === "text" || kind === "tool" || kind === "progress");
  }

  get isEmpty(): boolean {
    if (this.files.length > 0 || this.segments.some(({ kind }) => kind === "content")) return false;
    const { markdown } = this;
    // Only markup, such as a model's reasoning, can come to nothing.
    return (
      !/^[\s#*>|+-]*[\p{L}\p{N}]/u.test(markdown) &&
      parseMarkdown(markdown, this.parseOptions).children.length === 0
    );
  }

  /** What the history keeps. */
  get transcript(): string {
    const files = this.files.map(({ filename }) => `[file: ${filename}]`);
    const reaction = this.reaction && `[Reacted with ${this.reaction}]`;
    return [reaction, ...this.sentAhead, ...this.segments.map(historyTextOf), ...files]
      .filter(Boolean)
      .join("\n\n");
  }

  get trace(): Trace {
    const kept = this.messages.filter((entry) => "role" in entry || this.segments.includes(entry));
    return {
      execution_path: this.steps.map(({ node }) => node),
      tools_called: [...this.calls.values()],
      node_outputs: Object.fromEntries(this.steps.map(({ node, output = null }) => [node, output])),
      turn_messages: kept.map((entry) =>
        "role" in entry ? entry : { role: "assistant", content: entry.kind === "text" ? entry.text : "" },
      ),
    };
  }

  /** The changes that would build the answer as it now stands. */
  get changes(): readonly Segment[] {
    return this.segments;
  }

  /** What to render, without the checklist. `before` leaves out that segment and those after it. */
  input(activity: Activity, before: number = Infinity): string | Root {
    const wanted = this.segments.filter(({ id, kind }) => id < before && kind !== "progress");
    return this.inputOf(wanted, activity);
  }

  /** What to render where the checklist is shown in the answer's own message. */
  inputWithProgress(activity: Activity): string | Root {
    return this.inputOf(this.segments, activity);
  }

  private inputOf(segments: readonly Segment[], activity: Activity): string | Root {
    const shown = segments.filter((segment) => isShown(segment, activity));
    const texts = shown.flatMap((segment) => (segment.kind === "text" ? segment.text : []));
    const speakers = new Set(
      shown.flatMap((segment) => (segment.kind === "text" ? [speakerOf(segment)] : [])),
    );
    const hasCards = activity !== "none" && speakers.size > 1;
    if (texts.length === shown.length && !hasCards) return texts.join("\n\n");
    return root(
      shown.flatMap((segment) => {
        if (segment.kind !== "text") return segment.blocks;
        const name = speakerOf(segment);
        const { children } = parseMarkdown(segment.text, this.parseOptions);
        return name && hasCards ? subagent({ id: `${name} ${segment.id}`, name }, children) : children;
      }),
    );
  }

  add(event: AgentEvent): Change[] {
    if (event?.type === "text" && typeof event.text !== "string") throw misshapen(event.text);
    this.size += sizeOf(event ?? {});
    if (event) this.onEvent?.(event);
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
      case "progress":
        // Without a break, what is said before a step and after it would run together.
        if (ENDS_A_THOUGHT.test(this.open?.segment.text.slice(-2) ?? "")) this.open = undefined;
        return this.setProgress(readSteps(event.steps));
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
      case "handoff":
        this.handoff = { reason: toReason(event.reason) };
        return [];
      case "silent":
        this.isSilent = true;
        this.interrupt = undefined;
        this.files = [];
        this.progress = [];
        return this.segments.map(({ id }) => this.remove(id));
      default:
        throw misshapen((event as { type?: unknown })?.type ?? event);
    }
  }

  /** Whether the text so far could be sent by itself. Cards and several speakers' parts belong to the whole answer. */
  get canSendAhead(): boolean {
    const belongsToWhole = (segment: Segment): boolean =>
      segment.kind === "content" || (segment.kind === "text" && speakerOf(segment) !== undefined);
    return this.files.length === 0 && !this.segments.some(belongsToWhole) && !this.isEmpty;
  }

  /** Takes the text so far out of the answer, to be delivered now. The history still has it. */
  takeText(): string {
    const markdown = this.removeText();
    this.sentAhead.push(markdown);
    return markdown;
  }

  /** Takes the text so far out of the answer. If nothing follows it, it was the answer, and `settle` puts it back. */
  holdBackText(): void {
    this.heldBack = this.removeText();
  }

  /**
   * Gives the steps that still run their last status, and drops subagents that never answered. If nobody else spoke,
   * the last one's answer is the answer.
   */
  settle(lastStatus: StepStatus = this.interrupt ? "pending" : "done"): Change[] {
    const idle = this.segments.filter(
      (segment) => segment.kind === "subagent" && (segment.blocks[0] as Subagent).children.length === 0,
    );
    const changes = idle.map(({ id }) => this.remove(id));
    changes.push(...this.setProgress(settleSteps(this.progress, lastStatus)));
    if (this.heldBack && this.isEmpty && !this.interrupt) changes.push(this.write(undefined, this.heldBack));
    const last = this.lastResult;
    return last && this.isEmpty
      ? [...changes, this.remove(last.id), this.write("subagent", last.text)]
      : changes;
  }

  private setProgress(steps: Steps): Change[] {
    if (isDeepStrictEqual(steps, this.progress)) return [];
    const known = this.segments.find(({ kind }) => kind === "progress");
    this.progress = steps;
    if (steps.length === 0) return known ? [this.remove(known.id)] : [];
    const segment: Segment = { id: known?.id ?? this.count++, kind: "progress", blocks: [progress(steps)] };
    if (known) this.segments[this.segments.indexOf(known)] = segment;
    else this.segments.push(segment);
    return [segment];
  }

  private removeText(): string {
    const { markdown } = this;
    this.segments = this.segments.filter(({ kind }) => kind !== "text");
    this.open = undefined;
    return markdown;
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

  private put(kind: BlocksKind, blocks: Block[], key?: string): Segment {
    const [known] = this.ids.get(`${kind} ${key}`) ?? [];
    const segment = { id: known ?? this.count++, kind, blocks };
    if (known !== undefined) this.segments = this.segments.map((old) => (old.id === known ? segment : old));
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
    const shown = result && truncate(result, MAX_RESULT_LENGTH);
    return [this.put("tool", [toolCall(call.name, shown || [], JSON.stringify(call.args))], event.id)];
  }

  private addSubagent({ id, name, result = "" }: AgentEvent & { type: "subagent" }): Change[] {
    const { children } = parseMarkdown(result, this.parseOptions);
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
