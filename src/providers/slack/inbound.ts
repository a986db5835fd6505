import { createHmac } from "node:crypto";
import { type InboundEvent, type InboundMessage, ignored } from "../core/events.ts";
import {
  checkFresh,
  formOf,
  type Inbound,
  ignoreMalformed,
  isForm,
  jsonOf,
  listOf,
  missingOf,
  type Received,
  unauthorized,
  type WebhookRequest,
} from "../core/inbound.ts";
import { optionalField } from "../core/recipient.ts";
import { constantTimeEqual } from "../core/sign.ts";
import type { SlackApi } from "./api.ts";
import { enrich, readThread } from "./context.ts";
import { readEvent } from "./events.ts";
import { downloadFile } from "./files.ts";
import { readCommand, readInteraction } from "./interactions.ts";
import type { EventCallback, Interaction, SlashCommand } from "./payloads.ts";
import { listen, type ReadEnvelope } from "./socket.ts";
import type { Installation, Workspace, Workspaces } from "./workspaces.ts";

interface InboundSettings {
  signingSecret: string | undefined;
  /** The API as the app itself, with `app_token`. */
  appApi: SlackApi | undefined;
}

/** With this reply, Slack shows the command in the channel, so that the answer does not stand there alone. */
const SHOW_COMMAND = { body: { response_type: "in_channel" } };

function verify({ headers, body }: WebhookRequest, secret: string | undefined): void {
  const { "x-slack-request-timestamp": time, "x-slack-signature": signature } = headers;
  const digest = secret && createHmac("sha256", secret).update(`v0:${time}:`).update(body).digest("hex");
  if (!constantTimeEqual(signature, digest && `v0=${digest}`))
    throw unauthorized("The signature does not match.");
  checkFresh(time);
}

/** Reads a payload by Socket Mode's name for its kind. Webhooks bring the same three. */
function createReader(workspaces: Workspaces): ReadEnvelope {
  async function readFrom(
    ids: (string | undefined)[],
    read: (installation: Installation) => Promise<InboundEvent[]>,
  ): Promise<InboundEvent[]> {
    const installation = await workspaces.findFor(ids);
    if (installation) return read(installation);
    return [
      ignored(`there is no token for its Slack workspace, ${ids.find(Boolean) ?? "which it does not name"}`),
    ];
  }

  async function readPayload(type: string | undefined, payload: unknown): Promise<Received> {
    if (type === "events_api") {
      const body = payload as EventCallback;
      // In a channel that workspaces share, the outer `team_id` may be the other side's.
      const [{ team_id, enterprise_id } = body] = listOf(body.authorizations);
      const ids = enterprise_id ? [team_id, enterprise_id] : [team_id ?? body.team_id];
      return { events: await readFrom(ids, (installation) => readEvent(body, installation)) };
    }
    if (type === "interactive") {
      const body = payload as Interaction;
      const ids = [body.team?.id ?? body.user?.team_id, body.enterprise?.id];
      return { events: await readFrom(ids, (installation) => readInteraction(body, installation)) };
    }
    if (type !== "slash_commands") return { events: [ignored(`Patois does not read Slack's ${type}`)] };
    const body = payload as SlashCommand;
    const ids = [body.team_id, body.enterprise_id];
    return {
      events: await readFrom(ids, (installation) => readCommand(body, installation)),
      acknowledge: (isAdmitted) => (isAdmitted ? SHOW_COMMAND : undefined),
    };
  }

  return (type, payload) =>
    readPayload(type, payload).catch((error) => ({ events: [ignoreMalformed(error)] }));
}

export function slackInbound(workspaces: Workspaces, { signingSecret, appApi }: InboundSettings): Inbound {
  const read = createReader(workspaces);
  const workspaceOf = ({ recipient }: InboundMessage): Promise<Workspace> =>
    workspaces.get(optionalField(recipient, "team_id"));

  return {
    missing: missingOf({ signing_secret: signingSecret }),
    missingToListen: missingOf({ app_token: appApi }),
    async webhook(request) {
      verify(request, signingSecret);
      if (isForm(request)) {
        const form = formOf(request);
        return form.command
          ? read("slash_commands", form)
          : read("interactive", jsonOf(form.payload ?? "{}"));
      }
      const body = jsonOf<EventCallback>(request.body);
      if (body.type !== "url_verification") return read("events_api", body);
      return { events: [], acknowledge: () => ({ body: { challenge: body.challenge } }) };
    },
    listen: appApi && ((options) => listen(appApi, read, options)),
    download: (attachment, signal) => downloadFile(workspaces, attachment, signal),
    enrich: async (message, options) => enrich(await workspaceOf(message), message, options),
    readThread: async (message, options) => readThread(await workspaceOf(message), message, options),
  };
}
