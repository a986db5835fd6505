import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { z } from "zod";
import { FieldError, PatoisError } from "../../base/errors.ts";
import { name, parseField } from "../../base/validation.ts";
import { promptShape } from "../../conversations/prompts.ts";
import { gather, type Model, type ModelStream } from "../../models/model.ts";
import { requestShape } from "../../models/request.ts";
import { ProviderError } from "../../providers/core/errors.ts";
import { fillPrompt } from "../../runtime/prompts.ts";
import { problem } from "../problems.ts";
import { type Call, type Reply, type Route, whileConnected } from "../route.ts";
import * as shapes from "../shapes.ts";

const which = z.strictObject({
  flow_id: name.optional().describe("The flow whose model it is. Defaults to the first that has one."),
});
const wanted = which.extend({
  ...requestShape,
  ...promptShape,
  messages: requestShape.messages
    .optional()
    .describe("A prompt goes before them, or without them is the user's."),
  stream: z.boolean().optional().describe("Answers with server-sent events."),
});
const completion = z.object({
  id: z.string(),
  model: z.string(),
  message: z.object({ role: z.literal("assistant"), content: z.string() }),
  finish_reason: z.string(),
  usage: z.object({ input_tokens: z.int(), output_tokens: z.int(), total_tokens: z.int() }).nullable(),
  created_at: z.iso.datetime(),
});
const failures = { 404: shapes.problem, 502: shapes.problem };

function modelFor({ agents, caller }: Call, flow: string | undefined): Model {
  // With this, a page could spend the operator's tokens on any model and any prompt.
  if (!caller.isKey && !caller.isAdmin)
    throw new PatoisError("forbidden", "Only an API key can call a model.");
  return agents.model(flow);
}

function failure(error: unknown): Reply {
  if (!(error instanceof ProviderError)) throw error;
  return problem(502, "model-failed", error.message.slice(0, 1000));
}

/** The reply begins with the first text, so that a refusal still has its status. */
async function relay(stream: ModelStream, response: ServerResponse, signal: AbortSignal): Promise<undefined> {
  function send(event: object): unknown {
    if (!response.headersSent)
      response.writeHead(200, {
        "content-type": "text/event-stream; charset=utf-8",
        "cache-control": "no-cache",
        "x-accel-buffering": "no",
      });
    return (
      response.write(`data: ${JSON.stringify(event)}\n\n`) ||
      once(response, "drain", { signal }).catch(() => {})
    );
  }
  try {
    const whole = await gather(
      stream,
      (event) => event.type === "text" && send({ chunk: event.text, done: false }),
    );
    send({ chunk: "", done: true, ...whole });
  } catch (error) {
    if (!response.headersSent) throw error;
    send({ chunk: "", done: true, error: (error as Error).message });
  }
  response.end();
}

export const modelRoutes: Route[] = [
  {
    method: "POST",
    path: "/api/v1/completions",
    summary: "Ask a flow's model itself, and store nothing",
    scope: "chat",
    body: wanted,
    replies: { 200: completion, ...failures },
    async handle(call) {
      const { flow_id, stream, messages, prompt_id, prompt_name, prompt_version, variable_values, ...rest } =
        parseField(wanted, call.body);
      const [model, signal] = [modelFor(call, flow_id), whileConnected(call.response)];
      const prompt = await fillPrompt(call.patois, {
        prompt_id,
        prompt_name,
        prompt_version,
        variable_values,
      });
      if (!messages && !prompt) throw new FieldError(["messages"], "This is required without a prompt.");
      const first = prompt ? [{ role: messages ? "system" : "user", content: prompt.text } as const] : [];
      const request = { ...prompt?.sampling, ...rest, messages: [...first, ...(messages ?? [])], signal };
      if (stream) return relay(model.stream(request), call.response, signal).catch(failure);
      return model.complete(request).then((body) => ({ body }), failure);
    },
  },
  {
    method: "GET",
    path: "/api/v1/models",
    summary: "List the models of a flow's service",
    scope: "chat",
    query: which,
    replies: { 200: z.object({ models: z.array(z.string()) }), ...failures },
    handle: async (call) =>
      modelFor(call, parseField(which, call.query).flow_id)
        .listModels({ signal: whileConnected(call.response) })
        .then((models) => ({ body: { models } }), failure),
  },
];
