import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { name, parseField } from "../../base/validation.ts";
import { type HistoryQuery, historySchema } from "../../delivery/history-query.ts";
import { recipientSchema } from "../../delivery/request.ts";
import type { Route } from "../route.ts";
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
  return {
    method: "POST",
    path,
    summary,
    scope: "send",
    body: choice,
    replies: { 200: z.object({ opted_out: z.boolean() }) },
    async handle({ patois, body }) {
      const { recipient, channel } = parseField(choice, body);
      await patois[choose](recipient, channel);
      return { body: { opted_out: choose === "optOut" } };
    },
  };
}

export const deliveryRoutes: Route[] = [
  {
    method: "GET",
    path: "/api/notifications",
    summary: "List deliveries, newest first",
    scope: "read",
    query: historySchema,
    replies: { 200: z.object({ notifications: z.array(shapes.delivery) }) },
    handle: async ({ patois, query }) => ({
      body: { notifications: await patois.history(query as HistoryQuery) },
    }),
  },
  {
    method: "GET",
    path: "/api/notifications/:id",
    summary: "Show a delivery with its messages and attempts",
    scope: "read",
    replies: { 200: shapes.deliveryDetails, 404: shapes.problem },
    handle: async ({ patois, id }) => ({ body: await patois.get(id) }),
  },
  {
    method: "POST",
    path: "/api/notifications/:id/cancel",
    summary: "Stop a delivery that is scheduled or waiting",
    scope: "send",
    replies: { 200: shapes.delivery, 404: shapes.problem, 409: shapes.problem },
    handle: async ({ patois, id }) => ({ body: await patois.cancel(id) }),
  },
  {
    method: "POST",
    path: "/api/notifications/:id/retry",
    summary: "Replay a delivery that failed, expired or was cancelled",
    scope: "send",
    replies: { 200: shapes.delivery, 404: shapes.problem, 409: shapes.problem },
    handle: async ({ patois, id }) => ({ body: await patois.retry(id) }),
  },
  {
    method: "POST",
    path: "/api/receipts",
    summary: "Report that a platform delivered a message, showed it or failed to",
    scope: "send",
    body: receipt,
    replies: { 200: shapes.delivery, 404: shapes.problem },
    async handle({ patois, body }) {
      const delivery = await patois.receipt(parseField(receipt, body));
      if (!delivery) throw new PatoisError("not-found", "That provider has sent no message with that id.");
      return { body: delivery };
    },
  },
  choiceRoute("optOut", "/api/opt-outs", "Stop promotional messages to a person"),
  choiceRoute("optIn", "/api/opt-ins", "Undo an opt-out"),
];
