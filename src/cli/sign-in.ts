import { signInLink } from "../gateway/tokens.ts";
import type { Patois } from "../runtime/patois.ts";

/** `url` is where the gateway listens, if that is known. */
export async function linkFor(patois: Patois, url?: string): Promise<string> {
  const { database, config } = await patois.engine;
  const { public_url, host, port } = config.server;
  return signInLink(
    database,
    public_url ?? url ?? `http://${host.includes(":") ? `[${host}]` : host}:${port}`,
  );
}
