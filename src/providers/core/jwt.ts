import { createRemoteJWKSet, customFetch, errors, type JWTPayload, jwtVerify } from "jose";
import { ProviderError } from "./errors.ts";
import { unauthorized, type WebhookRequest } from "./inbound.ts";

export interface Issuer {
  /** A key set, or an OpenID configuration that leads to one. */
  keysUrl: string;
  issuer: string | string[];
  audience: string;
}

async function fetchKeys(url: string, options: RequestInit): Promise<Response> {
  try {
    const read = async (address: string): Promise<{ keys?: unknown; jwks_uri?: string }> =>
      (await fetch(address, options)).json() as Promise<object>;
    const first = await read(url);
    const set = first.jwks_uri ? await read(first.jwks_uri) : first;
    if (Array.isArray(set.keys)) return Response.json(set);
  } catch {
    // Whatever the cause, the caller is not at fault and should try again.
  }
  throw new ProviderError("retryable", "no-keys", `${new URL(url).host} gave no signing keys.`);
}

/** Checks a webhook's bearer token against a platform's published keys, and returns its claims. */
export function createVerifier({
  keysUrl,
  ...expected
}: Issuer): (request: WebhookRequest) => Promise<JWTPayload> {
  const keys = createRemoteJWKSet(new URL(keysUrl), { [customFetch]: fetchKeys, cacheMaxAge: 3600_000 });
  const rules = { ...expected, algorithms: ["RS256"], clockTolerance: "5 minutes", requiredClaims: ["exp"] };
  return async ({ headers }) => {
    try {
      return (await jwtVerify(headers.authorization?.replace(/^Bearer +/i, "") ?? "", keys, rules)).payload;
    } catch (error) {
      throw error instanceof errors.JOSEError
        ? unauthorized(`The bearer token is not valid: ${error.message}.`)
        : error;
    }
  };
}
