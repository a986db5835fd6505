import { type Inbound, jsonOf, missingOf, readOrIgnore, unauthorized } from "../core/inbound.ts";
import { createVerifier } from "../core/jwt.ts";
import { readEvent } from "./events.ts";
import type { ChatEvent } from "./payloads.ts";

interface Settings {
  audience?: string;
  project_number?: string;
  keys_url?: string;
}

const CHAT_ACCOUNT = "chat@system.gserviceaccount.com";
const AS_PROJECT = {
  issuer: CHAT_ACCOUNT,
  keysUrl: `https://www.googleapis.com/service_accounts/v1/jwk/${CHAT_ACCOUNT}`,
};
const AS_ENDPOINT = {
  issuer: ["https://accounts.google.com", "accounts.google.com"],
  keysUrl: "https://www.googleapis.com/oauth2/v3/certs",
};

export function googleChatInbound({ audience = "", project_number, keys_url }: Settings): Inbound {
  const isEndpoint = audience.includes("/");
  const { issuer, keysUrl } = isEndpoint ? AS_ENDPOINT : AS_PROJECT;
  const verify = createVerifier({ audience, issuer, keysUrl: keys_url ?? keysUrl });
  const senders = [CHAT_ACCOUNT];
  if (project_number) senders.push(`service-${project_number}@gcp-sa-gsuiteaddons.iam.gserviceaccount.com`);
  return {
    missing: missingOf({ audience }),
    async webhook(request) {
      const { email, email_verified } = await verify(request);
      // Anyone with a Google account can get an ID token for any audience.
      if (isEndpoint && !(email_verified === true && senders.includes(email as string)))
        throw unauthorized("The bearer token is not Google Chat's.");
      const event = jsonOf<ChatEvent>(request.body);
      return { events: readOrIgnore(() => [readEvent(event)]), acknowledge: () => ({ body: {} }) };
    },
  };
}
