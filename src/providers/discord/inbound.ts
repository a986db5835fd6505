import { createPublicKey, verify } from "node:crypto";
import type { Fetcher } from "../core/download.ts";
import type { Api } from "../core/http.ts";
import { checkFresh, type Inbound, jsonOf, missingOf, unauthorized } from "../core/inbound.ts";
import { firstResponse, readInteraction } from "./events.ts";
import { gatewayListener } from "./gateway.ts";

export function discordInbound(
  api: Api,
  fetchFile: Fetcher,
  token: string,
  public_key: string | undefined,
): Inbound {
  const x = public_key && Buffer.from(public_key, "hex").toString("base64url");
  const key = x && createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
  return {
    missing: missingOf({ public_key }),
    webhook({ headers, body }) {
      const time = String(headers["x-signature-timestamp"]);
      const signature = Buffer.from(String(headers["x-signature-ed25519"]), "hex");
      if (!key || !verify(null, Buffer.concat([Buffer.from(time), body]), key, signature))
        throw unauthorized("The signature does not match.");
      checkFresh(time);
      const interaction = jsonOf(body);
      return {
        events: readInteraction(interaction),
        acknowledge: (isAdmitted) => ({ body: firstResponse(interaction, isAdmitted) }),
      };
    },
    download: ({ ref }, signal) => fetchFile(ref, signal),
    listen: gatewayListener(api, token),
  };
}
