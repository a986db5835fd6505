import { createHmac } from "node:crypto";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { startService } from "./service.ts";

const [pair, stranger] = await Promise.all([generateKeyPair("RS256"), generateKeyPair("RS256")]);
const keys = [{ ...(await exportJWK(pair.publicKey)), kid: "k1", use: "sig" }];

export const hmac = (secret, text) => createHmac("sha256", secret).update(text).digest("hex");

/** Serves an OpenID configuration and its keys. */
export async function startKeys() {
  const service = await startService(({ path }) => ({
    json: path === "/keys" ? { keys } : { jwks_uri: `${service.url}/keys` },
  }));
  return service;
}

/** A token that was issued at a time, and lasts an hour. */
export function signToken(claims, { at = Date.now(), isForged = false } = {}) {
  return new SignJWT({ exp: Math.floor(at / 1000) + 3600, ...claims })
    .setProtectedHeader({ alg: "RS256", kid: "k1" })
    .sign((isForged ? stranger : pair).privateKey);
}
