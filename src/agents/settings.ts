// The `flows` section of the config.

import { z } from "zod";
import { isRecord } from "../base/records.ts";
import { flag, numeric, optional, positiveInt, section } from "../base/validation.ts";
import type { Activity } from "../channels/channel.ts";
import { isService } from "../models/model.ts";
import { isProvider, type ModelSettings } from "../models/provider.ts";
import { samplingShape } from "../models/request.ts";
import { webUrl } from "../providers/core/config.ts";
import { checkOptions, type RenderOptions } from "../render/options.ts";
import type { AgentFunction } from "./adapters/function.ts";
import type { CompiledGraph } from "./adapters/langgraph/local.ts";
import type { RemoteGraphOptions } from "./adapters/langgraph/remote.ts";
import type { ToolProgress } from "./tool-progress.ts";

export type { Activity };

export type ReplyOptions = Omit<RenderOptions, "format" | "handlers">;

/** One of `agent`, `model`, `remote` and `ag_ui` says who answers. */
export interface FlowConfig {
  /** A function or a graph, or the path of a module that exports one, as in "./agent.js#graph". */
  agent?: string | AgentFunction | CompiledGraph;
  /** Its type may also be the path of a module that exports a provider, or a function of these settings that makes one. */
  model?: Omit<ModelSettings, "type"> & { type: ModelSettings["type"] | string };
  remote?: Omit<RemoteGraphOptions, "input" | "subagents" | "vision">;
  /** An AG-UI endpoint, such as one of CrewAI, Mastra, Pydantic AI or ADK. */
  ag_ui?: { url: string; headers?: Record<string, string> };
  /** The model's system prompt. */
  prompt?: string;
  /** A graph's nodes that are shown as subagents. */
  subagents?: string[];
  /** `false` keeps images and PDFs from a model or a graph. */
  vision?: boolean;
  activity?: Activity;
  /** Shows tool calls as a checklist. A record gives the steps' titles, by the tools' names. */
  tool_progress?: ToolProgress;
  /** `false` keeps tool calls and node outputs from WebSocket clients. */
  trace?: boolean;
  timeout_ms?: number;
  history_tokens?: number;
  /** In a chat app, `@name` in an answer notifies that person, if they are in the conversation. */
  mention_people?: boolean;
  /** Lets a model ask for a person by writing a marker. Any agent can yield a `handoff` event without it. */
  handoff?: boolean;
  /** What the web app shows before the first message. */
  greeting?: string;
  suggestions?: string[];
  render?: ReplyOptions;
}

export const isGraph = (value: unknown): value is CompiledGraph =>
  isRecord(value) && typeof value.stream === "function";
const isAgent = (value: unknown): boolean =>
  typeof value === "string" || typeof value === "function" || isGraph(value);

const text = z.string().min(1);
/** The name of an entry under `flows` or `channels`. */
export const entryName: z.ZodString = z
  .string()
  .regex(/^[\w.-]{1,64}$/, "Use letters, digits, dots, dashes and underscores in a name");
export const activitySchema: z.ZodType<Activity | undefined> = z
  .enum(["none", "subagents", "all"])
  .optional();

export const replyOptionsSchema: z.ZodType<ReplyOptions | undefined> = z
  .custom<ReplyOptions>()
  .superRefine((options, context) => {
    try {
      checkOptions(options);
      if ("format" in options) context.addIssue("Set the format on the provider");
    } catch (error) {
      context.addIssue((error as Error).message.replace(/\.$/, ""));
    }
  })
  .optional();

const flow = z
  .strictObject({
    agent: z
      .custom<FlowConfig["agent"]>(isAgent, "Expected a module's path, a function or a graph")
      .optional(),
    model: z
      .strictObject({
        type: z
          .custom<string>(
            (type) => isService(type) || isProvider(type) || (typeof type === "string" && /[./]/.test(type)),
            "Expected openai, anthropic, a module's path or a provider",
          )
          .meta({ enum: ["openai", "anthropic"] }),
        name: text,
        api_key: optional(text),
        base_url: optional(webUrl),
        ...samplingShape,
      })
      .refine(({ type, api_key, base_url }) => api_key || base_url || !isService(type), {
        path: ["api_key"],
        error: "This is required without base_url",
      })
      .optional(),
    remote: z
      .strictObject({
        url: webUrl,
        assistant: text,
        api_key: optional(text),
        headers: z.record(text, text).optional(),
      })
      .optional(),
    ag_ui: z.strictObject({ url: webUrl, headers: z.record(text, text).optional() }).optional(),
    prompt: z.string().optional(),
    subagents: z.array(text).optional(),
    activity: activitySchema,
    tool_progress: z
      .union([flag, z.record(text, z.string().trim().min(1))], "Expected true, or a title for each tool")
      .optional(),
    vision: flag.optional(),
    trace: flag.optional(),
    mention_people: flag.optional(),
    handoff: flag.optional(),
    greeting: text.optional(),
    suggestions: z.array(text).optional(),
    timeout_ms: positiveInt().optional(),
    history_tokens: numeric(z.int().min(0)).optional(),
    render: replyOptionsSchema,
  })
  .refine(
    ({ agent, model, remote, ag_ui }) => [agent, model, remote, ag_ui].filter(Boolean).length === 1,
    "Set one of agent, model and remote. For an AG-UI agent, set only ag_ui",
  )
  .refine(({ prompt, model }) => !prompt || model, {
    path: ["prompt"],
    error: "Only a model takes a prompt",
  });

export const flowsSchema: z.ZodType<Record<string, FlowConfig>> = section(
  z.record(
    entryName,
    z.preprocess((value) => (isAgent(value) ? { agent: value } : value), flow),
  ),
) as z.ZodType<Record<string, FlowConfig>>;
