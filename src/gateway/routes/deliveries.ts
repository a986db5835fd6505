import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { name } from "../../base/validation.ts";
import { bulkSchema, historySchema } from "../../delivery/history-query.ts";
import { recipientSchema } from "../../delivery/request.ts";
import { replyWithJson } from "../http/json-stream.ts";
import { defineRoute, type Route } from "../route.ts";
import * as shapes from "../shapes.ts";

const receipt = z.strictObject({
  provider: name,
  external_id: z.string().regex(/^\P{Cc}{1,500}$/u, "Expected the platform's id for the message"),
  status: z.enum(["delivered", "read", "failed"]),
  error: z.object({ code: name.optional(), message: z.string().max(1000).optional() }).optional(),
});
const choice = z.strictObject({
  recipient: recipientSchema,
  channel: name.optional().describe("Defaults to every channel."),
});

function choiceRoute(choose: "optOut" | "optIn", path: string, summary: string): Route {
  return defineRoute({
    method: "POST",
    path,
    summary,
    scope: "send",
    body: choice,
    replies: { 200: z.object({ opted_out: z.boolean() }) },
    async handle({ patois, body }) {
      await patois[choose](body.recipient, body.channel);
      return { body: { opted_out: choose === "optOut" } };
    },
  });
}

const toDate = (time: number | undefined): Date | undefined =>
  time === undefined ? undefined : new Date(time);

/** The library takes dates where the schema has given times. */
const withDates = <Query extends { start_date?: number; end_date?: number }>(query: Query) => ({
  ...query,
  start_date: toDate(query.start_date),
  end_date: toDate(query.end_date),
});

export const deliveryRoutes: Route[] = [
  defineRoute({
    method: "GET",
    path: "/api/notifications",
    summary: "List deliveries, newest first",
    scope: "read",
    query: historySchema,
    replies: { 200: z.object({ notifications: z.array(shapes.delivery) }) },
    handle: ({ patois, query }) => replyWithJson({ notifications: patois.eachInHistory(withDates(query)) }),
  }),
  defineRoute({
    method: "POST",
    path: "/api/notifications/retry",
    summary: "Replay every dead letter that matches the history's filters",
    scope: "send",
    body: bulkSchema,
    replies: { 200: z.object({ retried: z.int(), skipped: z.int() }) },
    handle: async ({ patois, body }) => ({ body: await patois.retryAll(withDates(body)) }),
  }),
  defineRoute({
    method: "POST",
    path: "/api/notifications/cancel",
    summary: "Cancel every scheduled or waiting delivery that matches the history's filters",
    scope: "send",
    body: bulkSchema,
    replies: { 200: z.object({ cancelled: z.int(), skipped: z.int() }) },
    handle: async ({ patois, body }) => ({ body: await patois.cancelAll(withDates(body)) }),
  }),
  defineRoute({
    method: "GET",
    path: "/api/notifications/:id",
    summary: "Show a delivery with its messages and attempts",
    scope: "read",
    replies: { 200: shapes.deliveryDetails, 404: shapes.problem },
    handle: async ({ patois, params }) => replyWithJson(await patois.get(params.id)),
  }),
  defineRoute({
    method: "POST",
    path: "/api/notifications/:id/cancel",
    summary: "Stop a delivery that is scheduled or waiting",
    scope: "send",
    replies: { 200: shapes.delivery, 404: shapes.problem, 409: shapes.problem },
    handle: async ({ patois, params }) => ({ body: await patois.cancel(params.id) }),
  }),
  defineRoute({
    method: "POST",
    path: "/api/notifications/:id/retry",
    summary: "Replay a delivery that failed, expired or was cancelled",
    scope: "send",
    replies: { 200: shapes.delivery, 404: shapes.problem, 409: shapes.problem },
    handle: async ({ patois, params }) => ({ body: await patois.retry(params.id) }),
  }),
  defineRoute({
    method: "POST",
    path: "/api/receipts",
    summary: "Report that a platform delivered a message, showed it or failed to",
    scope: "send",
    body: receipt,
    replies: { 200: shapes.delivery, 404: shapes.problem },
    async handle({ patois, body }) {
      const delivery = await patois.receipt(body);
      if (!delivery) throw new PatoisError("not-found", "That provider has sent no message with that id.");
      return { body: delivery };
    },
  }),
  choiceRoute("optOut", "/api/opt-outs", "Stop promotional messages to a person"),
  choiceRoute("optIn", "/api/opt-ins", "Undo an opt-out"),
];
