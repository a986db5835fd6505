import { signInLink } from "../gateway/tokens.ts";
import type { Patois } from "../runtime/patois.ts";
import { internalsOf } from "./internals.ts";

/** `url` is where the gateway listens, if that is known. */
export async function linkFor(patois: Patois, url?: string): Promise<string> {
  const { database, server } = await internalsOf(patois);
  const host = server.host.includes(":") ? `[${server.host}]` : server.host;
  return signInLink(database, server.public_url ?? url ?? `http://${host}:${server.port}`);
}
