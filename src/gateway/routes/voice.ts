import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { name, parseField } from "../../base/validation.ts";
import { recipientSchema } from "../../delivery/request.ts";
import { formOf, type WebhookRequest } from "../../providers/core/inbound.ts";
import { verify } from "../../providers/twilio/inbound.ts";
import { roomToken } from "../../voice/livekit/token.ts";
import { spokenOf } from "../../voice/sentences.ts";
import { relayTwiml } from "../../voice/twilio/twiml.ts";
import type { Voice } from "../../voice/voice.ts";
import { checkFlow, userId, userOf } from "../chat/requests.ts";
import { publicBaseOf } from "../http/target.ts";
import { defineRoute, orEmpty, type Route, rawBytes } from "../route.ts";
import { problem } from "../shapes.ts";
import { webhookRequestOf } from "./webhooks.ts";

const TWILIO = "/api/v1/webhooks/voice/twilio";
/** Twilio signs only a socket's address, so the address holds the flow, the call and the time. */
export const RELAY_PATH: RegExp = new RegExp(`^${TWILIO}/relay/([\\w.-]+)/(\\w+)/(\\d+)$`);

const grant = z.strictObject({
  flow_id: name.optional(),
  user_id: userId.optional().describe("The person that a key speaks for."),
  recipient: recipientSchema.optional().describe("Where links and cards are sent. Only a key may say."),
  expires_in: z.int().min(1).max(3600).default(300).describe("The seconds in which to join."),
});
const callQuery = z.object({ flow: name.optional() });
const callForm = z.object({ CallSid: z.string().regex(/^\w{1,64}$/) });

const notSetUp = (key: string): PatoisError =>
  new PatoisError("not-found", `voice.${key} is not configured.`);

export const toSocketUrl = (url: string): string => url.replace(/^http/, "ws");

function liveKitOf({ config }: Voice): NonNullable<Voice["config"]["livekit"]> {
  if (!config.livekit) throw notSetUp("livekit");
  return config.livekit;
}

function twilioTokenOf({ config }: Voice): string {
  if (!config.twilio?.auth_token) throw notSetUp("twilio");
  return config.twilio.auth_token;
}

export function checkTwilioSignature(voice: Voice, request: WebhookRequest): void {
  verify(request, twilioTokenOf(voice));
}

export const voiceRoutes: Route[] = [
  defineRoute({
    method: "POST",
    path: "/api/v1/voice/tokens",
    summary: "Make a token for a new LiveKit room, in which a flow answers",
    scope: "chat",
    body: orEmpty(grant),
    replies: {
      201: z.object({ url: z.string(), room: z.string(), token: z.string(), expires_at: z.string() }),
      404: problem,
    },
    guard: ({ voice }) => liveKitOf(voice),
    async handle({ caller, agents, voice, body }) {
      const { flow_id, user_id, recipient, expires_in } = body;
      if (recipient && !caller.isKey)
        throw new PatoisError("forbidden", "Only an API key can name a recipient.");
      const flow = agents.flows.named(flow_id ?? caller.flows?.[0] ?? voice.config.flow);
      checkFlow(caller, flow);
      const party = { user: userOf(caller, user_id).id, flow: flow.id, recipient };
      return { status: 201, body: await roomToken(liveKitOf(voice), party, expires_in) };
    },
  }),
  defineRoute({
    method: "POST",
    path: TWILIO,
    summary: "Take a phone call from Twilio, and connect it to a flow",
    scope: "none",
    query: callQuery,
    body: rawBytes,
    replies: { 200: z.string().describe("text/xml"), 404: problem },
    guard: ({ voice }) => twilioTokenOf(voice),
    async handle(call) {
      const { agents, voice, backend, request, target, query } = call;
      const { config } = voice;
      const received = webhookRequestOf(call, call.body);
      checkTwilioSignature(voice, received);
      const { CallSid } = parseField(callForm, formOf(received));
      const flow = agents.flows.named(query.flow ?? config.flow);
      const path = `${TWILIO}/relay/${flow.id}/${CallSid}/${Math.floor(Date.now() / 1000)}`;
      const base = publicBaseOf(request.headers, target, backend.settings.public_url);
      const greeting = spokenOf(flow.greeting ?? "", { locale: config.language, ...flow.render });
      return { type: "text/xml", body: relayTwiml(toSocketUrl(base + path), greeting, config) };
    },
  }),
];
