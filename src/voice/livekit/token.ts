import { randomUUID } from "node:crypto";
import type { Party } from "../call.ts";
import type { LiveKitSettings } from "../config.ts";

interface RoomToken {
  url: string;
  room: string;
  token: string;
  expires_at: string;
}

/** Lets one person into a new room, and has LiveKit send the worker there. The party is signed, so they cannot change it. */
export async function roomToken(
  settings: LiveKitSettings,
  party: Party,
  seconds: number,
): Promise<RoomToken> {
  const { SignJWT } = await import("jose");
  const room = `patois-${randomUUID()}`;
  const expires = Math.ceil(Date.now() / 1000) + seconds;
  const token = await new SignJWT({
    video: {
      room,
      roomJoin: true,
      canSubscribe: true,
      canPublishData: true,
      canPublishSources: ["microphone"],
    },
    roomConfig: { agents: [{ agentName: settings.agent_name, metadata: JSON.stringify(party) }] },
  })
    .setProtectedHeader({ alg: "HS256" })
    .setIssuer(settings.api_key)
    .setSubject(party.user ?? "caller")
    .setExpirationTime(expires)
    .sign(Buffer.from(settings.api_secret));
  return { url: settings.url, room, token, expires_at: new Date(expires * 1000).toISOString() };
}
