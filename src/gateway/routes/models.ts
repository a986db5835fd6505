import { z } from "zod";
import { FieldError, PatoisError } from "../../base/errors.ts";
import { name } from "../../base/validation.ts";
import { promptShape } from "../../conversations/prompts.ts";
import { gather, type Model } from "../../models/model.ts";
import { requestShape } from "../../models/request.ts";
import { ProviderError } from "../../providers/core/errors.ts";
import { fillPrompt } from "../../runtime/prompts.ts";
import { problem } from "../http/problems.ts";
import type { Reply } from "../http/reply.ts";
import { replyWithEvents, type ServerEvents } from "../http/server-events.ts";
import { abortOnLeave } from "../http/streams.ts";
import { type Call, defineRoute, type Route } from "../route.ts";
import * as shapes from "../shapes.ts";

const flowChoice = z.strictObject({
  flow_id: name.optional().describe("The flow whose model it is. Defaults to the first that has one."),
});
const completionRequest = flowChoice.extend({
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
  // Otherwise a page could spend the operator's tokens on any model and any prompt.
  if (!caller.isKey && !caller.isAdmin)
    throw new PatoisError("forbidden", "Only an API key can call a model.");
  return agents.model(flow);
}

function modelFailure(error: unknown): Reply {
  if (!(error instanceof ProviderError)) throw error;
  return problem(502, "model-failed", error.message.slice(0, 1000));
}

/** The reply begins with the first text, so that a refusal still has its status. */
async function relay(
  model: Model,
  request: Parameters<Model["stream"]>[0],
  events: ServerEvents,
): Promise<void> {
  try {
    const whole = await gather(model.stream({ ...request, signal: events.signal }), (event) => {
      if (event.type === "text") events.send({ chunk: event.text, done: false });
      return events.drained();
    });
    events.send({ chunk: "", done: true, ...whole });
  } catch (error) {
    if (!events.isOpen) throw error;
    events.send({ chunk: "", done: true, error: error instanceof Error ? error.message : String(error) });
  }
}

export const modelRoutes: Route[] = [
  defineRoute({
    method: "POST",
    path: "/api/v1/completions",
    summary: "Ask a flow's model itself, and store nothing",
    scope: "chat",
    body: completionRequest,
    replies: { 200: completion, ...failures },
    async handle(call) {
      const { flow_id, stream, messages, prompt_id, prompt_name, prompt_version, variable_values, ...rest } =
        call.body;
      const model = modelFor(call, flow_id);
      const prompt = await fillPrompt(call.patois, {
        prompt_id,
        prompt_name,
        prompt_version,
        variable_values,
      });
      if (!messages && !prompt) throw new FieldError(["messages"], "This is required without a prompt.");
      const first = prompt ? [{ role: messages ? "system" : "user", content: prompt.text } as const] : [];
      const request = { ...prompt?.sampling, ...rest, messages: [...first, ...(messages ?? [])] };
      if (stream) return replyWithEvents(call, (events) => relay(model, request, events)).catch(modelFailure);
      const { signal } = abortOnLeave(call.request);
      return model.complete({ ...request, signal }).then((body) => ({ body }), modelFailure);
    },
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/models",
    summary: "List the models of a flow's service",
    scope: "chat",
    query: flowChoice,
    replies: { 200: z.object({ models: z.array(z.string()) }), ...failures },
    async handle(call) {
      const model = modelFor(call, call.query.flow_id);
      const { signal } = abortOnLeave(call.request);
      return model.listModels({ signal }).then((models) => ({ body: { models } }), modelFailure);
    },
  }),
];
