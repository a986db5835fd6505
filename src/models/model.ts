import { randomUUID } from "node:crypto";
import { z } from "zod";
import { describe, FieldError } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";
import { parseField } from "../base/validation.ts";
import { anthropic } from "./anthropic.ts";
import { openAi } from "./openai.ts";
import {
  type Ending,
  isProvider,
  type ModelEvent,
  type ModelProvider,
  type ModelSettings,
  type ModelStatus,
  type ProviderRequest,
} from "./provider.ts";
import { RefusedSettings } from "./refused-settings.ts";
import {
  type ModelRequest,
  messagesWithFilesSchema,
  requestShape,
  samplingShape,
  withContext,
} from "./request.ts";
import type { Usage } from "./usage.ts";

export interface Completion extends Required<Ending> {
  message: { role: "assistant"; content: string };
  /** Null if the service did not say. */
  usage: (Usage & { total_tokens: number }) | null;
  created_at: string;
}

export type ModelStream = AsyncGenerator<ModelEvent, Completion>;

export interface Model {
  /** Whether a message's `files` reach the model. */
  readonly acceptsFiles?: boolean;
  /** The default model. */
  readonly name?: string;
  complete(request: ModelRequest): Promise<Completion>;
  /** Yields an agent's events, so an agent can return it as it is. Its return value is the whole completion. */
  stream(request: ModelRequest): ModelStream;
  listModels(options?: { signal?: AbortSignal }): Promise<string[]>;
  /** What the service says about the default model. Missing if the provider cannot tell. */
  status?(options?: { signal?: AbortSignal }): Promise<ModelStatus>;
}

type Service = "openai" | "anthropic";

const SERVICES: Record<Service, (settings: ModelSettings) => ModelProvider> = { openai: openAi, anthropic };
const requestSchema = z.strictObject({
  ...requestShape,
  messages: messagesWithFilesSchema,
  signal: z.instanceof(AbortSignal).optional(),
});
const samplingSchema = z.object(samplingShape);

export const isService = (type: unknown): type is Service =>
  typeof type === "string" && Object.hasOwn(SERVICES, type);

/** Reads a stream to its end. `onEvent` may hold it back. */
export async function gather(
  stream: ModelStream,
  onEvent?: (event: ModelEvent) => unknown,
): Promise<Completion> {
  for (;;) {
    const { done, value } = await stream.next();
    if (done) return value;
    await onEvent?.(value);
  }
}

async function* inOnePiece(
  provider: ModelProvider,
  request: ProviderRequest,
): AsyncGenerator<ModelEvent, Ending> {
  const { message, usage, ...ending } = (await provider.complete?.(request)) ?? {};
  yield { type: "text", text: message?.content as string };
  if (usage) yield { ...usage, type: "usage" };
  return ending;
}

async function* completing(events: AsyncIterable<ModelEvent | string>, model: string): ModelStream {
  const iterator = events[Symbol.asyncIterator]();
  let content = "";
  let usage = undefined as Usage | undefined;
  try {
    let next = await iterator.next();
    for (; !next.done; next = await iterator.next()) {
      const event: ModelEvent =
        typeof next.value === "string" ? { type: "text", text: next.value } : next.value;
      if (event?.type === "usage")
        usage = {
          input_tokens: (usage?.input_tokens ?? 0) + (Number(event.input_tokens) || 0),
          output_tokens: (usage?.output_tokens ?? 0) + (Number(event.output_tokens) || 0),
        };
      else if (typeof event?.text === "string") content += event.text;
      else throw new Error(`A model must give text or usage, but this one gave ${describe(event?.text)}.`);
      yield event;
    }
    const ending: Ending = next.value ?? {};
    return {
      id: ending.id ?? randomUUID(),
      model: ending.model ?? model,
      message: { role: "assistant", content },
      finish_reason: ending.finish_reason ?? "stop",
      usage: usage ? { ...usage, total_tokens: usage.input_tokens + usage.output_tokens } : null,
      created_at: new Date().toISOString(),
    };
  } finally {
    // A reader that stops early must not leave the service writing.
    await iterator.return?.();
  }
}

const processLogger: Pick<Logger, "warn"> = {
  warn: (fields, message) => process.emitWarning(`${message} ${JSON.stringify(fields)}`),
};

/**
 * A client for a model, whichever service runs it. Without a logger, warnings go to `process.emitWarning`.
 * @example await createModel({ type: "anthropic", name, api_key }).complete({ messages, max_tokens: 500 })
 */
export function createModel(
  settings: ModelSettings,
  { logger = processLogger }: { logger?: Pick<Logger, "warn"> } = {},
): Model {
  const provider = isService(settings.type) ? SERVICES[settings.type](settings) : settings.type;
  if (!isProvider(provider))
    throw new FieldError(["type"], "Expected openai, anthropic, or an object with stream or complete.");
  const defaults = parseField(samplingSchema, settings);

  const statusOf = provider.statusOf?.bind(provider);
  const refused = new RefusedSettings();

  /** Tries again without each sampling setting that the service refuses. */
  async function* send(request: ProviderRequest, isWhole: boolean): ModelStream {
    const events = isWhole && provider.complete ? undefined : provider.stream?.(request);
    const stream = completing(events ?? inOnePiece(provider, request), request.model);
    let first: IteratorResult<ModelEvent, Completion>;
    try {
      first = await stream.next();
    } catch (error) {
      const setting = refused.learn(request, error);
      if (!setting) throw error;
      logger.warn(
        { model: request.model, setting },
        "The model refused a sampling setting, which is now left out.",
      );
      return yield* send({ ...request, [setting]: undefined }, isWhole);
    }
    if (first.done) return first.value;
    try {
      yield first.value;
      return yield* stream;
    } finally {
      await stream.return(undefined as never);
    }
  }

  async function* run(given: ModelRequest, isWhole: boolean): ModelStream {
    const { messages, rag_context, model = settings.name, ...rest } = parseField(requestSchema, given);
    const chosen = Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined));
    const { stop, ...sampling } = { ...defaults, ...chosen };
    const accepted = provider.acceptsFiles
      ? messages
      : messages.map(({ role, content }) => ({ role, content }));
    const request = {
      ...sampling,
      model,
      messages: withContext(accepted, rag_context),
      stop: stop?.length ? [stop].flat() : undefined,
    };
    return yield* send(refused.removeFrom(request), isWhole);
  }

  return {
    name: settings.name,
    acceptsFiles: provider.acceptsFiles === true,
    complete: (request) => gather(run(request, true)),
    stream: (request) => run(request, false),
    status: statusOf && ((options = {}) => statusOf(settings.name, options)),
    async listModels(options = {}) {
      return provider.listModels ? provider.listModels(options) : [settings.name];
    },
  };
}
