import { z } from "zod";
import { count, numeric, parseField, section } from "../delivery/config.ts";
import { isRecord } from "../document/errors.ts";
import { identifier, webUrl } from "../providers/core/config.ts";
import { checkOptions, type RenderOptions } from "../render/options.ts";
import type { AgentFunction } from "./adapters/function.ts";
import type { CompiledGraph } from "./adapters/langgraph/local.ts";
import type { RemoteGraphOptions } from "./adapters/langgraph/remote.ts";
import { isService } from "./models/model.ts";
import { isProvider, type ModelSettings } from "./models/provider.ts";
import { samplingShape } from "./models/request.ts";

/** How much of an agent's work a person is shown. */
export type Activity = "none" | "subagents" | "all";

export type ReplyOptions = Omit<RenderOptions, "format" | "handlers">;

/** One of `agent`, `model` and `remote` says who answers. */
export interface FlowConfig {
  /** A function or a graph, or the path of a module that exports one, as in "./agent.js#graph". */
  agent?: string | AgentFunction | CompiledGraph;
  /** Its type may also be the path of a module that exports a provider, or a function of these settings that makes one. */
  model?: Omit<ModelSettings, "type"> & { type: ModelSettings["type"] | string };
  remote?: Omit<RemoteGraphOptions, "input" | "subagents">;
  /** The model's system prompt. */
  prompt?: string;
  /** A graph's nodes that are shown as subagents. */
  subagents?: string[];
  activity?: Activity;
  /** `false` keeps tool calls and node outputs from WebSocket clients. */
  trace?: boolean;
  timeout_ms?: number;
  history_tokens?: number;
  /** What the web app shows before the first message. */
  greeting?: string;
  suggestions?: string[];
  render?: ReplyOptions;
}

export interface ChannelConfig {
  flow?: string;
  /** Defaults to the entry's name. */
  channel?: string;
  /** Defaults to the channel's first. */
  provider?: string;
  /** Connects out to the platform, so that no public address is needed. */
  listen?: boolean;
  /** The people and chats that are answered. Defaults to all. */
  allow?: (string | number)[];
  /** In groups, answers only what mentions the bot or replies to it. Defaults to true. */
  mention_only?: boolean;
  /** Shows the answer as it grows. Defaults to true. */
  stream?: boolean;
  activity?: Activity;
  render?: ReplyOptions;
}

/** What the gateway says for itself. */
export const WORDS = {
  apology: "Sorry, I couldn't answer that. Please try again.",
  confirm: "Shall I go ahead?",
  approve: "Approve",
  reject: "Reject",
  done: "Done.",
  rejected: "All right, I won't.",
  answered: "That question is no longer open.",
  not_yours: "I'm waiting for an answer from the person I asked.",
  too_long: "That message is too long for me. Please send a shorter one.",
};

export interface ChatSettings {
  default_flow?: string;
  /** Lets callers with no key or token use the chat routes. */
  anonymous: boolean;
  /** For each token's user, and each anonymous address. */
  turns_per_minute: number;
  timeout_ms: number;
  max_input_characters: number;
  max_answer_characters: number;
  /** How many earlier messages an agent is given. */
  history_messages: number;
  /** The most that those may come to, by an estimate. */
  history_tokens: number;
  /** Turns from chat apps under way in each process. */
  concurrency: number;
  /** The least time between two updates of a preview. */
  preview_ms: number;
  /** How long a webhook that can carry the answer waits for it. */
  inline_ms: number;
  /** Deletes conversations that have been idle this long. By default they are kept. */
  retention_days?: number;
  words: typeof WORDS;
}

/** The settings of `patois.config.yaml` that are about agents. */
export interface AgentsConfigInput {
  flows?: Record<string, FlowConfig | NonNullable<FlowConfig["agent"]>>;
  /** A string is the flow. */
  channels?: Record<string, ChannelConfig | string>;
  chat?: Partial<Omit<ChatSettings, "words">> & { words?: Partial<typeof WORDS> };
}

export interface AgentsConfig {
  flows: Record<string, FlowConfig>;
  channels: Record<string, ChannelConfig>;
  chat: ChatSettings;
}

export const isGraph = (value: unknown): value is CompiledGraph =>
  isRecord(value) && typeof value.stream === "function";
const isAgent = (value: unknown): boolean =>
  typeof value === "string" || typeof value === "function" || isGraph(value);

const text = z.string().min(1);
/** An environment variable that is not set may default to nothing. */
export const optional = <Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema> | undefined> =>
  z.preprocess((value) => (value === "" ? undefined : value), schema.optional());
export const flag: z.ZodType<boolean> = z.union([z.boolean(), z.stringbool()], {
  error: "Expected true or false",
});
const key = z.string().regex(/^[\w.-]{1,64}$/, "Use letters, digits, dots, dashes and underscores in a name");
const activity = z.enum(["none", "subagents", "all"]).optional();

const render = z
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
    prompt: z.string().optional(),
    subagents: z.array(text).optional(),
    activity,
    trace: flag.optional(),
    greeting: text.optional(),
    suggestions: z.array(text).optional(),
    timeout_ms: numeric(
      z
        .int()
        .min(1)
        .max(2 ** 31 - 1),
    ).optional(),
    history_tokens: numeric(z.int().min(0)).optional(),
    render,
  })
  .refine(
    ({ agent, model, remote }) => [agent, model, remote].filter(Boolean).length === 1,
    "Set one of agent, model and remote",
  )
  .refine(({ prompt, model }) => !prompt || model, {
    path: ["prompt"],
    error: "Only a model takes a prompt",
  });

const channel = z.strictObject({
  flow: text.optional(),
  channel: text.optional(),
  provider: text.optional(),
  listen: flag.optional(),
  allow: z.array(identifier).optional(),
  mention_only: flag.optional(),
  stream: flag.optional(),
  activity,
  render,
});

const words = Object.fromEntries(
  Object.entries(WORDS).map(([name, own]) => [name, z.string().trim().min(1).default(own)]),
);

export const agentsSchema: z.ZodType = z.object({
  flows: section(
    z.record(
      key,
      z.preprocess((value) => (isAgent(value) ? { agent: value } : value), flow),
    ),
  ),
  channels: section(
    z.record(
      key,
      z.preprocess((value) => (typeof value === "string" ? { flow: value } : (value ?? {})), channel),
    ),
  ),
  chat: section(
    z.strictObject({
      default_flow: text.optional(),
      anonymous: flag.default(false),
      turns_per_minute: count(60),
      timeout_ms: count(300_000),
      max_input_characters: count(32_000, 1_000_000),
      max_answer_characters: count(1_000_000, 4_000_000),
      history_messages: numeric(z.int().min(0).max(1000)).default(50),
      history_tokens: numeric(z.int().min(0)).default(32_000),
      concurrency: count(100, 10_000),
      preview_ms: count(1000),
      inline_ms: numeric(z.int().min(0).max(14_000)).default(10_000),
      retention_days: numeric(z.number().positive()).optional(),
      words: section(z.strictObject(words)),
    }),
  ),
});

export function parseAgentsConfig(input: unknown): AgentsConfig {
  return parseField(agentsSchema, input) as AgentsConfig;
}
