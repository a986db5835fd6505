import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { name } from "../../base/validation.ts";
import type { Ask, Started } from "../../conversations/turns/ask.ts";
import { fileIds } from "../../delivery/attachments/send.ts";
import { inSteps } from "../../offload/steps.ts";
import { lacksScope } from "../access.ts";
import { checkFilesScope, groupIds } from "../actor.ts";
import { AnswerEvents } from "../chat/answer-events.ts";
import { finalFrame, partialFrames } from "../chat/frames.ts";
import { checkFlow, formAnswers, history, userId, userOf } from "../chat/requests.ts";
import { plainTextOf, webBlocksOf } from "../chat/views.ts";
import { replyWithEvents, type ServerEvents } from "../http/server-events.ts";
import { abortOnLeave } from "../http/streams.ts";
import { defineRoute, type ParsedCall, type Route } from "../route.ts";
import { problem } from "../shapes.ts";

const message = z
  .object({
    user_input: z.string().optional().describe("It may be left out only if there are files or a form."),
    conversation_history: history.nullish().describe("In place of the stored history."),
    conversation_id: z.string().nullish().describe("Left out or null, it starts a new one."),
    flow_id: z.string().nullish(),
    user_id: userId.nullish().describe("The person that a key speaks for."),
    payload: z.string().nullish().describe("The payload of the button whose label user_input is."),
    form: formAnswers.nullish().describe("The answers by field, with the payload of a form's submit button."),
    files: fileIds.nullish().describe("The ids of files that the person has uploaded."),
    early: z
      .boolean()
      .nullish()
      .describe("It was written before the last answer was shown, and so answers no question."),
    structured_content: z.boolean().nullish(),
  })
  .refine(({ user_input = "", files, form }) => user_input.trim() !== "" || !!files?.length || !!form, {
    path: ["user_input"],
    error: "The message is empty",
  });
const framesMessage = message.safeExtend({
  partial: z.boolean().nullish().describe("Sends each change to the answer before the final frame."),
});
const blocks = z.array(z.looseObject({}));
const answered = z.object({
  response: z.string(),
  conversation_id: z
    .string()
    .optional()
    .describe("Only if the request has that field or structured_content, or staff have it."),
  structured_content: z.object({ cards: blocks, content: blocks }).optional(),
  handoff: z
    .enum(["waiting", "active"])
    .optional()
    .describe("Set while staff have the conversation. Their messages are at /api/conversations/{id}/events."),
});
const grant = z.strictObject({
  user_id: userId,
  groups: groupIds.optional(),
  scopes: z
    .array(z.enum(["chat", "files"]))
    .max(100)
    .min(1)
    .optional()
    .describe("Defaults to chat."),
  flows: z.array(name).min(1).max(50).optional().describe("Defaults to all."),
  expires_in: z.int().min(1).max(3600).default(900).describe("In seconds."),
});

type ChatCall = ParsedCall<unknown, unknown, z.output<typeof message>>;

function toAsk({ caller, body: given }: ChatCall, signal: AbortSignal, onStart?: Ask["onStart"]): Ask {
  checkFilesScope(caller, given.files);
  return {
    channel: "text",
    text: given.user_input ?? "",
    isEarly: given.early ?? undefined,
    payload: given.payload ?? undefined,
    form: given.form ?? undefined,
    files: given.files ?? undefined,
    user: userOf(caller, given.user_id),
    flow: given.flow_id ?? (given.conversation_id ? undefined : caller.flows?.[0]),
    conversation: given.conversation_id || undefined,
    // An empty history would only hide what is stored.
    history: given.conversation_history?.length ? given.conversation_history : undefined,
    signal,
    onStart(turn) {
      checkFlow(caller, turn.flow);
      return onStart?.(turn);
    },
  };
}

function structuredOf(turn: Started): object {
  const content = webBlocksOf(turn);
  return { cards: content.flatMap((block) => (block.type === "cards" ? block.cards : [])), content };
}

async function streamAnswer(call: ChatCall, events: ServerEvents): Promise<void> {
  const { conversation_id = null, structured_content } = call.body;
  let answer: AnswerEvents | undefined;
  const ask = toAsk(call, events.signal, (started) => {
    answer = new AnswerEvents(events, started);
    return (change) => answer?.add(change);
  });
  try {
    const turn = await call.agents.ask(ask);
    await answer?.end({
      conversation_id: turn.conversation,
      handoff: turn.handoff?.status,
      structured_content: structured_content ? await inSteps(() => structuredOf(turn)) : undefined,
    });
  } catch (error) {
    await answer?.end({ conversation_id, error: "This turn could not be stored." });
    throw error;
  }
}

async function streamFrames(call: ChatCall, events: ServerEvents, isPartial: boolean): Promise<void> {
  const ask = toAsk(call, events.signal, (started) => {
    events.send({ type: "start", conversation_id: started.conversation, done: false });
    if (!isPartial) return undefined;
    const frameOf = partialFrames(started);
    return (change) => {
      const frame = frameOf(change);
      if (frame) events.sendJson(frame);
      return events.drained();
    };
  });
  const turn = await call.agents.ask({ ...ask, channel: "web" });
  events.sendJson(await inSteps(() => finalFrame(turn)));
}

export const chatRoutes: Route[] = [
  defineRoute({
    method: "POST",
    path: "/api/v1/chat",
    summary: "Ask a flow, and get its answer as plain text",
    scope: "chat",
    body: message,
    replies: { 200: answered, 404: problem, 409: problem },
    async handle(call) {
      const given = call.body;
      const turn = await call.agents.ask(toAsk(call, abortOnLeave(call.request).signal));
      const body = {
        response: await inSteps(() => plainTextOf(turn)),
        conversation_id:
          given.conversation_id !== undefined || given.structured_content || turn.handoff
            ? turn.conversation
            : undefined,
        handoff: turn.handoff?.status,
        structured_content: given.structured_content ? await inSteps(() => structuredOf(turn)) : undefined,
      };
      return { body, headers: { "x-conversation-id": turn.conversation } };
    },
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/chat/stream",
    summary: "Ask a flow, and get its answer as server-sent events",
    scope: "chat",
    body: message,
    replies: { 200: z.string().describe("text/event-stream"), 404: problem, 409: problem },
    handle: (call) => replyWithEvents(call, (events) => streamAnswer(call, events)),
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/chat/frames",
    summary: "Ask a flow, and get the chat socket's frames as server-sent events",
    scope: "chat",
    body: framesMessage,
    replies: { 200: z.string().describe("text/event-stream"), 404: problem, 409: problem },
    handle: (call) =>
      replyWithEvents(call, (events) => streamFrames(call, events, call.body.partial ?? false)),
  }),
  defineRoute({
    method: "GET",
    path: "/api/v1/flows",
    summary: "List the flows that the caller may use",
    scope: "chat",
    replies: {
      200: z.object({
        default: z.string(),
        flows: z.array(
          z.object({
            id: z.string(),
            greeting: z.string().optional(),
            suggestions: z.array(z.string()).optional(),
          }),
        ),
      }),
    },
    async handle({ agents: { flows }, caller }) {
      const allowed = [...flows.all.values()].filter(({ id }) => caller.flows?.includes(id) ?? true);
      return {
        body: {
          default: caller.flows?.[0] ?? flows.defaultFlow.id,
          flows: allowed.map(({ id, greeting, suggestions }) => ({ id, greeting, suggestions })),
        },
      };
    },
  }),
  defineRoute({
    method: "POST",
    path: "/api/v1/tokens",
    summary: "Make a short-lived token, with which one person's browser can chat",
    scope: "chat",
    body: grant,
    replies: { 201: z.object({ token: z.string(), expires_at: z.string() }), 404: problem },
    guard({ caller }) {
      if (!caller.isKey) throw new PatoisError("forbidden", "Only an API key can make tokens.");
    },
    async handle({ caller, agents, tokens, body }) {
      const { user_id, groups, scopes, flows, expires_in } = body;
      const lacking = scopes?.find((scope) => !caller.isAdmin && !caller.scopes?.includes(scope));
      if (lacking) throw lacksScope(lacking);
      return {
        status: 201,
        body: await tokens.issue(
          { user: user_id, groups, scopes, flows: flows?.map((id) => agents.flows.named(id).id) },
          expires_in,
        ),
      };
    },
  }),
];
