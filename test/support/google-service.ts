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

/** A fake Google API and the token service, `oauth`, whose newest token it requires. `config` points at both. */
export async function startGoogle(scope, answer) {
  let issued = 0;
  const oauth = await startService(async ({ method, path, form }) => {
    expect([method, path]).toEqual(["POST", "/token"]);
    expect(form.get("grant_type")).toBe("urn:ietf:params:oauth:grant-type:jwt-bearer");
    const { payload, protectedHeader } = await jwtVerify(form.get("assertion"), publicKey, {
      issuer: serviceAccount.client_email,
      audience: "https://oauth2.googleapis.com/token",
    });
    expect(protectedHeader).toEqual({ alg: "RS256", typ: "JWT", kid: "key-1" });
    expect(payload.scope).toBe(`https://www.googleapis.com/auth/${scope}`);
    expect(payload.exp - payload.iat).toBeLessThanOrEqual(3600);
    return { json: { access_token: `token-${++issued}`, expires_in: 3599 } };
  });
  const service = await startService((request) => {
    expect(request.headers.authorization).toBe(`Bearer token-${issued}`);
    return answer(request);
  });
  const config = { credentials: serviceAccount, base_url: service.url, token_url: `${oauth.url}/token` };
  return Object.assign(service, { oauth, config });
}
