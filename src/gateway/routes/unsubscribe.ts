// One-click unsubscribe (RFC 8058). Mail scanners follow links, so only a POST changes anything.
import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import type { Reply } from "../http/reply.ts";
import { type Call, defineRoute, type Route, rawBytes } from "../route.ts";
import { problem } from "../shapes.ts";

const QUESTION = `<p>Stop promotional messages to this address?</p>
<form method="post"><button name="List-Unsubscribe" value="One-Click">Unsubscribe</button></form>`;
const CONFIRMATION = "<p>You are unsubscribed from promotional messages.</p>";

const page = (content: string): Reply => ({
  type: "text/html; charset=utf-8",
  headers: {
    "cache-control": "no-store",
    "content-security-policy": "default-src 'none'; form-action 'self'; frame-ancestors 'none'",
    "referrer-policy": "no-referrer",
  },
  body: `<!doctype html>
<html lang="en"><meta name="viewport" content="width=device-width"><title>Unsubscribe</title>
${content}</html>`,
});

async function readTicket({ backend }: Call, ticket: string) {
  const subscriber = await backend.unsubscribeLinks.read(ticket);
  if (!subscriber) throw new PatoisError("not-found", "This is not a valid unsubscribe link.");
  return subscriber;
}

const common = {
  path: "/unsubscribe/:id",
  scope: "none",
  replies: { 200: z.string().describe("text/html"), 404: problem },
} as const;

export const unsubscribeRoutes: Route[] = [
  defineRoute({
    ...common,
    method: "GET",
    summary: "Ask whether to unsubscribe, by a signed link",
    async handle(call) {
      await readTicket(call, call.params.id);
      return page(QUESTION);
    },
  }),
  defineRoute({
    ...common,
    method: "POST",
    summary: "Opt out of promotional messages, by a signed link",
    // Mail providers post a form in either encoding. The link says all that is needed, so it is not read.
    body: rawBytes,
    async handle(call) {
      const { recipient, channel } = await readTicket(call, call.params.id);
      await call.patois.optOut(recipient, channel);
      return page(CONFIRMATION);
    },
  }),
];
