import { setTimeout as sleep } from "node:timers/promises";
import { createParser, type EventSourceMessage } from "eventsource-parser";
import { describe } from "../base/errors.ts";
import { isRecord } from "../base/records.ts";
import { ProviderError } from "../providers/core/errors.ts";
import { noAnswer, refusal, toResponse } from "../providers/core/http.ts";
import { cutOff, type ModelStatus } from "./provider.ts";

interface Call {
  headers: Record<string, string>;
  signal: AbortSignal | undefined;
  /** Makes it a POST. */
  json?: unknown;
  /** How often to try while the service is busy or out of reach. Defaults to 3. */
  tries?: number;
}

/** How both APIs report a failure, in a response or in a stream. Some compatible servers give a string. */
interface Failure {
  type?: string;
  error?: string | { message?: string };
}

/** Stands for the `[DONE]` that ends OpenAI's stream. */
export const DONE: object = {};

const reasonIn = ({ error }: Failure): string | undefined =>
  typeof error === "string" ? error : error?.message;

/** A person is waiting, so a longer `Retry-After` is a failure. */
const MAX_WAIT_MS = 10_000;

async function callOnce(url: string, { headers, signal, json }: Call): Promise<Response> {
  const response = await fetch(url, {
    method: json === undefined ? "GET" : "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify(json),
    // A redirect could carry the key away.
    redirect: "manual",
    signal,
  }).catch((error) => {
    signal?.throwIfAborted();
    throw noAnswer(error.cause ?? error, new URL(url).host, false);
  });
  if (response.ok) return response;
  const answer = toResponse(response.status, Object.fromEntries(response.headers), await response.text());
  const said = reasonIn(answer.json as Failure) ?? answer.text;
  throw refusal(answer, { message: `${new URL(url).host} answered ${response.status}: ${said}` });
}

/** A successful response whose body has not been read. */
export async function call(url: string, request: Call): Promise<Response> {
  for (let tried = 1; ; tried++) {
    try {
      return await callOnce(url, request);
    } catch (error) {
      if (!(error instanceof ProviderError) || error.kind === "permanent") throw error;
      const wait = error.details.retryAfterMs ?? 250 * 2 ** tried * (0.5 + Math.random() / 2);
      if (tried >= (request.tries ?? 3) || wait > MAX_WAIT_MS) throw error;
      await sleep(wait, undefined, { signal: request.signal });
    }
  }
}

/** `maxEventLength` is in characters. */
export async function* serverEvents(
  { body }: Response,
  maxEventLength?: number,
): AsyncGenerator<EventSourceMessage> {
  const events: EventSourceMessage[] = [];
  const parser = createParser({
    maxBufferSize: maxEventLength,
    onEvent: (event) => events.push(event),
    onError({ type }) {
      if (type === "max-buffer-size-exceeded")
        throw new Error(`An event passed ${maxEventLength} characters.`);
    },
  });
  const decoder = new TextDecoder();
  for await (const bytes of body ?? []) {
    parser.feed(decoder.decode(bytes, { stream: true }));
    yield* events.splice(0);
  }
}

interface ModelPage {
  data?: { id: unknown }[];
  has_more?: boolean;
}

/** One page of a service's models. Both APIs give it in the same shape. */
export async function listedModels(url: string, request: Call): Promise<{ ids: string[]; hasMore: boolean }> {
  const page = (await (await call(url, request)).json().catch(() => undefined)) as ModelPage | undefined;
  if (!Array.isArray(page?.data))
    throw new Error(`${new URL(url).host} did not answer with a list of models.`);
  return { ids: page.data.map(({ id }) => String(id)), hasMore: page.has_more === true };
}

/** The first field is OpenAI's, and the others are Anthropic's. */
interface ModelInfo {
  shutdown_date?: string | null;
  retires_at?: string | null;
  lifecycle?: string;
}

/** Asks for the one model, since a list leaves out aliases. Some compatible servers have only the list. */
export async function modelStatus(modelsUrl: string, model: string, request: Call): Promise<ModelStatus> {
  let info: ModelInfo;
  try {
    info = (await (await call(`${modelsUrl}/${encodeURIComponent(model)}`, request)).json()) as ModelInfo;
  } catch (error) {
    if (!(error instanceof ProviderError) || !["400", "404", "405"].includes(error.code)) throw error;
    const { ids } = await listedModels(modelsUrl, request);
    return { state: ids.includes(model) ? "available" : "unknown" };
  }
  const hasShutDown = info.shutdown_date && Date.parse(info.shutdown_date) <= Date.now();
  return {
    state: hasShutDown || info.lifecycle === "retired" ? "retired" : "available",
    shutdown_date: (info.shutdown_date ?? info.retires_at)?.slice(0, 10),
  };
}

/** A model's events as JSON, with `DONE` for OpenAI's last. Whatever goes wrong is thrown in plain words. */
export async function* modelEvents<Event extends object>(url: string, request: Call): AsyncGenerator<Event> {
  const events = serverEvents(await call(url, request));
  const next = (): Promise<IteratorResult<EventSourceMessage>> =>
    events.next().catch(() => {
      request.signal?.throwIfAborted();
      throw cutOff();
    });
  try {
    for (let step = await next(); !step.done; step = await next()) {
      // An empty one only keeps the connection open.
      const data = step.value.data.trim();
      if (data) yield (data === "[DONE]" ? DONE : parseEvent(data)) as Event;
    }
  } finally {
    await events.return(undefined);
  }
}

function parseEvent(data: string): object {
  let event: unknown;
  try {
    event = JSON.parse(data);
  } catch {
    // Reported below, like any other value that is no object.
  }
  if (!isRecord(event))
    throw new Error(`The model's stream has an event that is no JSON object: ${describe(data)}.`);
  if (event.error || event.type === "error") throw new Error(`The model failed: ${reasonIn(event) ?? data}`);
  return event;
}
