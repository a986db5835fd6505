import { generateKeyPairSync } from "node:crypto";
import { jwtVerify } from "jose";
import { expect } from "vitest";
import { startService } from "./service.ts";

const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });

export const serviceAccount = {
  type: "service_account",
  project_id: "shop",
  private_key_id: "key-1",
  private_key: privateKey.export({ type: "pkcs8", format: "pem" }),
  client_email: "bot@shop.example.com",
};

export const googleError = (code, status, message, details) => ({
  status: code,
  json: { error: { code, status, message, details } },
});

/** A fake Google API and the token service, `oauth`, whose newest token for a scope it requires. `config` points
 * at both. `answer` gets each request, and which of the `scopes` its token is for. */
export async function startGoogle(scopes, answer) {
  const tokens = new Map();
  let issued = 0;
  const oauth = await startService(async ({ method, path, form }) => {
    expect([method, path]).toEqual(["POST", "/token"]);
    expect(form.get("grant_type")).toBe("urn:ietf:params:oauth:grant-type:jwt-bearer");
    const { payload, protectedHeader } = await jwtVerify(form.get("assertion"), publicKey, {
      issuer: serviceAccount.client_email,
      audience: "https://oauth2.googleapis.com/token",
    });
    expect(protectedHeader).toEqual({ alg: "RS256", typ: "JWT", kid: "key-1" });
    const scope = [scopes].flat().find((name) => payload.scope === `https://www.googleapis.com/auth/${name}`);
    expect(scope, `${payload.scope} is a scope of this API`).toBeDefined();
    expect(payload.exp - payload.iat).toBeLessThanOrEqual(3600);
    tokens.set(scope, `token-${++issued}`);
    return { json: { access_token: tokens.get(scope), expires_in: 3599 } };
  });
  const service = await startService((request) => {
    const [scope] =
      [...tokens].find(([, token]) => request.headers.authorization === `Bearer ${token}`) ?? [];
    expect(scope, "the request has the newest token").toBeDefined();
    return answer(request, scope);
  });
  const config = { credentials: serviceAccount, base_url: service.url, token_url: `${oauth.url}/token` };
  return Object.assign(service, { oauth, config });
}
