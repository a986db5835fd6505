import { type Http, refusal } from "../core/http.ts";
import { cacheToken, type TokenCache } from "../core/token.ts";
import type { Settings } from "./settings.ts";

interface TokenResponse {
  access_token?: unknown;
  expires_in?: unknown;
  error?: string;
  error_description?: string;
}

/** The bot's own token for one of Microsoft's services, in one tenant. */
export function signIn(http: Http, settings: Settings, resource: string, tenant: string): TokenCache {
  const { appId, appPassword, loginOrigin, tokenUrl } = settings;
  return cacheToken(async () => {
    const response = await http<TokenResponse>({
      url: tokenUrl ?? `${loginOrigin}/${encodeURIComponent(tenant)}/oauth2/v2.0/token`,
      form: {
        grant_type: "client_credentials",
        client_id: appId,
        client_secret: appPassword,
        scope: `${resource}/.default`,
      },
    });
    const { access_token, expires_in, error, error_description } = response.json;
    if (response.ok && access_token && typeof access_token === "string")
      return { value: access_token, expiresInMs: (Number(expires_in) || 0) * 1000 };
    const reason = String(error_description ?? "Microsoft gave no token.");
    // Entra ID answers 400 to an unknown app or tenant, and 401 to a wrong password.
    throw refusal(response, {
      code: error,
      message: reason.replaceAll(appPassword, "[secret]"),
      ...(response.status === 400 && { outage: "credentials" }),
    });
  });
}
