import type { IncomingMessage } from "node:http";
import type { WebSocket } from "ws";
import { z } from "zod";
import { PatoisError } from "../../base/errors.ts";
import { name, parseField } from "../../base/validation.ts";
import { recipientSchema } from "../../delivery/request.ts";
import { checkFresh, formOf, type WebhookRequest } from "../../providers/core/inbound.ts";
import { verify } from "../../providers/twilio/inbound.ts";
import type { ServerSettings } from "../../runtime/config.ts";
import { roomToken } from "../../voice/livekit/token.ts";
import { spokenOf } from "../../voice/sentences.ts";
import { Relay } from "../../voice/twilio/relay.ts";
import { relayTwiml } from "../../voice/twilio/twiml.ts";
import type { Voice } from "../../voice/voice.ts";
import { checkFlow, userId, userOf } from "../chat/requests.ts";
import type { Route } from "../route.ts";
import { problem } from "../shapes.ts";
import { originOf } from "./webhooks.ts";

const TWILIO = "/api/v1/webhooks/voice/twilio";
/** Twilio signs only a socket's address, so that names the call and the time. */
const RELAY = new RegExp(`^${TWILIO}/relay/([\\w.-]+)/(\\w+)/(\\d+)$`);

const grant = z.strictObject({
  flow_id: name.optional(),
  user_id: userId.optional().describe("The person that a key speaks for."),
  recipient: recipientSchema.optional().describe("Where links and cards are sent. Only a key may say."),
  expires_in: z.int().min(1).max(3600).default(300).describe("The seconds in which to join."),
});
const incoming = z.object({ flow: name.optional() });
const callForm = z.object({ CallSid: z.string().regex(/^\w{1,64}$/) });

const notSetUp = (key: string): PatoisError =>
  new PatoisError("not-found", `voice.${key} is not configured.`);

const socketOrigin = (request: IncomingMessage, { public_url = originOf(request) }: ServerSettings): string =>
  public_url.replace(/^http/, "ws");

function checkSigned({ config }: Voice, request: WebhookRequest): void {
  if (!config.twilio?.auth_token) throw notSetUp("twilio");
  verify(request, config.twilio.auth_token);
}

/** Nothing, for a socket that is not Twilio's. It throws if the address is not signed, or is stale. */
export function vetRelay(
  request: IncomingMessage,
  voice: Voice,
  settings: ServerSettings,
): ((socket: WebSocket) => Relay) | undefined {
  const [path, flow = "", callSid = "", seconds] = RELAY.exec(request.url ?? "") ?? [];
  if (!path) return undefined;
  const url = socketOrigin(request, settings) + path;
  checkSigned(voice, { method: "GET", url, headers: request.headers, body: Buffer.alloc(0) });
  checkFresh(seconds);
  return (socket) => new Relay(socket, voice, { flow, callSid });
}

export const voiceRoutes: Route[] = [
  {
    method: "POST",
    path: "/api/v1/voice/tokens",
    summary: "Make a token for a new LiveKit room, in which a flow answers",
    scope: "chat",
    body: grant,
    replies: {
      201: z.object({ url: z.string(), room: z.string(), token: z.string(), expires_at: z.string() }),
      404: problem,
    },
    async handle({ caller, agents, voice: { config }, body }) {
      if (!config.livekit) throw notSetUp("livekit");
      const { flow_id, user_id, recipient, expires_in } = parseField(grant, body ?? {});
      if (recipient && !caller.isKey)
        throw new PatoisError("forbidden", "Only an API key can name a recipient.");
      const flow = agents.flows.named(flow_id ?? caller.flows?.[0] ?? config.flow);
      checkFlow(caller, flow);
      const party = { user: userOf(caller, user_id).id, flow: flow.id, recipient };
      return { status: 201, body: await roomToken(config.livekit, party, expires_in) };
    },
  },
  {
    method: "POST",
    path: TWILIO,
    summary: "Take a phone call from Twilio, and connect it to a flow",
    scope: "none",
    query: incoming,
    body: "bytes",
    replies: { 200: z.string().describe("text/xml"), 404: problem },
    async handle({ patois, agents, voice, query, body, request }) {
      const [{ server }, { config }] = [(await patois.engine).config, voice];
      const received = {
        method: "POST",
        url: (server.public_url ?? originOf(request)) + request.url,
        headers: request.headers,
        body: (body as Buffer) ?? Buffer.alloc(0),
      };
      checkSigned(voice, received);
      const { CallSid } = parseField(callForm, formOf(received));
      const flow = agents.flows.named(parseField(incoming, query).flow ?? config.flow);
      const path = `${TWILIO}/relay/${flow.id}/${CallSid}/${Math.floor(Date.now() / 1000)}`;
      const greeting = spokenOf(flow.greeting ?? "", { locale: config.language, ...flow.render });
      return { type: "text/xml", body: relayTwiml(socketOrigin(request, server) + path, greeting, config) };
    },
  },
];
