import { z } from "zod";
import { FieldError } from "../../base/errors.ts";
import type { TeamsMessage } from "../../channels/teams/index.ts";
import { baseUrl, secret, webUrl } from "../core/config.ts";
import { createFetcher } from "../core/download.ts";
import { ProviderError } from "../core/errors.ts";
import { type Diagnosis, type HttpRequest, type HttpResponse, refusal } from "../core/http.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import { optionalField, type Recipient, requiredField } from "../core/recipient.ts";
import { cacheToken } from "../core/token.ts";
import { teamsInbound } from "./inbound.ts";
import { teamsStream } from "./stream.ts";

interface Address {
  conversation_id: string;
  service_url?: string;
  reply_to_id?: string;
}

/** Whole origins, since anyone can register a name under trafficmanager.net. */
const MICROSOFT_ORIGINS = new Set([
  "https://smba.trafficmanager.net",
  "https://smba.infra.gcc.teams.microsoft.com",
  "https://smba.infra.gov.teams.microsoft.us",
  "https://smba.infra.dod.teams.microsoft.us",
]);
const UNTRUSTED = "A service_url must be at one of Microsoft's Teams hosts, or at the origin of base_url.";
const SCOPE = "https://api.botframework.com/.default";
const ID = /^[!-~]+$/;
const PART_OF_MESSAGE = /card|attachment|markdown|mention|entit/i;

function diagnose({ status, text, json }: HttpResponse, bearer: string): Diagnosis {
  const { code, message = json.message ?? text } = json.error ?? {};
  return {
    // After a 401 the next try has a new token, and a 412 is a clash with another write.
    kind: status === 401 || status === 412 ? "retryable" : undefined,
    code,
    // The token is not in the config, so nothing else knows to remove it.
    message: String(message).replaceAll(bearer, "[secret]"),
    refusedContent:
      status === 413 || (status === 400 && (code === "BadSyntax" || PART_OF_MESSAGE.test(message))),
  };
}

export const teams: ProviderType = defineProvider({
  title: "Microsoft Teams (Bot Framework)",
  channels: { teams: "markdown" },
  config: z.strictObject({
    app_id: z.string().min(1),
    app_password: secret,
    tenant_id: z.string().min(1).optional(),
    base_url: baseUrl("https://smba.trafficmanager.net/teams"),
    token_url: webUrl.optional(),
    keys_url: baseUrl("https://login.botframework.com/v1/.well-known/openidconfiguration"),
  }),
  // A conversation takes 7 in a second, but only 1,800 in an hour.
  rates: { provider: { per_second: 50, burst: 50 }, chat: { per_second: 0.5, burst: 7 } },

  create({ app_id, app_password, tenant_id = "botframework.com", base_url, token_url, keys_url }, tools) {
    const { http, guardedHttp } = tools;
    const ownOrigin = new URL(base_url).origin;
    const token = cacheToken(async () => {
      const response = await http({
        url:
          token_url ?? `https://login.microsoftonline.com/${encodeURIComponent(tenant_id)}/oauth2/v2.0/token`,
        form: {
          grant_type: "client_credentials",
          client_id: app_id,
          client_secret: app_password,
          scope: SCOPE,
        },
      });
      const { access_token, expires_in, error, error_description } = response.json;
      if (response.ok && access_token && typeof access_token === "string")
        return { value: access_token, expiresInMs: (Number(expires_in) || 0) * 1000 };
      const said = String(error_description ?? "Microsoft gave no token.");
      // Entra ID answers 400 to an unknown app or tenant, and 401 to a wrong password.
      throw refusal(response, {
        code: error,
        message: said.replaceAll(app_password, "[secret]"),
        ...(response.status === 400 && { outage: "credentials" }),
      });
    });

    /** The service at an address, if the bot's token may be sent there. */
    function trusted(address: string): URL | undefined {
      const url = URL.canParse(address) ? new URL(address) : undefined;
      const isBare = url && url.href === url.origin + url.pathname;
      return isBare && (url.origin === ownOrigin || MICROSOFT_ORIGINS.has(url.origin)) ? url : undefined;
    }

    async function call(
      { conversation_id, service_url }: Address,
      activityId: string | undefined,
      request: Pick<HttpRequest, "method" | "json">,
    ): Promise<HttpResponse> {
      // Checked again, since a queued address may be older than the config.
      const service = service_url ? trusted(service_url) : new URL(base_url);
      if (!service) throw new ProviderError("permanent", "bad-address", UNTRUSTED);
      const path = [
        "v3",
        "conversations",
        conversation_id,
        "activities",
        ...(activityId ? [activityId] : []),
      ];
      const bearer = await token.get();
      const response = await (service.origin === ownOrigin ? http : guardedHttp)({
        ...request,
        url: [service.href.replace(/\/+$/, ""), ...path.map(encodeURIComponent)].join("/"),
        headers: { authorization: `Bearer ${bearer}` },
      });
      if (response.ok) return response;
      if (response.status === 401) token.forget();
      throw refusal(response, diagnose(response, bearer));
    }

    function addressOf(recipient: Recipient): Address {
      const conversation_id = requiredField(recipient, "conversation_id", ID);
      const reply_to_id = optionalField(recipient, "reply_to_id", ID);
      const service_url = optionalField(recipient, "service_url");
      if (service_url && !trusted(service_url)) throw new FieldError(["recipient", "service_url"], UNTRUSTED);
      return { conversation_id, ...(service_url && { service_url }), ...(reply_to_id && { reply_to_id }) };
    }

    return {
      addresses: (recipient): Address[] => [addressOf(recipient)],
      chat: ({ conversation_id }) => conversation_id,

      async send(message: TeamsMessage, address) {
        const { reply_to_id: replyToId } = address;
        const { json } = await call(address, replyToId, { json: { ...message, replyToId } });
        return { id: json.id };
      },
      async edit(id, message, address) {
        await call(address, id, { method: "PUT", json: { ...message, id } });
      },
      async delete(id, address) {
        await call(address, id, { method: "DELETE" });
      },
      async typing(address) {
        await call(address, undefined, { json: { type: "typing" } });
      },
      stream(recipient) {
        const address = addressOf(recipient);
        return teamsStream((activity) =>
          call(address, undefined, { json: { ...activity, replyToId: address.reply_to_id } }),
        );
      },
      inbound: {
        ...teamsInbound(app_id, keys_url, (serviceUrl) => !!trusted(serviceUrl)),
        async download({ ref }, signal) {
          const headers = trusted(ref) && { authorization: `Bearer ${await token.get()}` };
          return createFetcher(tools, {
            baseUrl: base_url,
            isService: (origin) => MICROSOFT_ORIGINS.has(origin),
            headers,
          })(ref, signal);
        },
      },
      async check() {
        // A kept token would say nothing about the password as it is now.
        token.forget();
        await token.get();
      },
    };
  },
});
