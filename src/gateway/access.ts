import type { Engine } from "../delivery/engine.ts";
import { hashKey, type Keys, type Scope } from "../store/keys.ts";
import { problem } from "./problems.ts";
import type { Reply } from "./route.ts";

/** Resolves with a refusal, or with nothing if the request may go on. */
export type Admit = (authorization: string | undefined, scope: Scope) => Promise<Reply | undefined>;

/** Keys are looked up on every request, so that a revocation holds at once in every process. */
export function createAdmit({ config, dispatcher }: Engine, keys: Keys, adminKey: string | undefined): Admit {
  // Hashes are compared, so the time that takes says nothing about the key.
  const adminHash = adminKey && hashKey(adminKey);
  const { requests_per_second } = config.server;
  const rate = { per_second: requests_per_second, burst: requests_per_second };

  return async (authorization, scope) => {
    const [, given] = /^Bearer +(.+)$/i.exec(authorization ?? "") ?? [];
    const hash = given && hashKey(given);
    const key =
      hash && (hash === adminHash ? { id: "environment", scopes: ["admin"] } : await keys.find(hash));
    if (!key) return problem(401, "unauthorized", "Send a valid API key as Authorization: Bearer <key>.");
    if ((await dispatcher.limiter.take(`(key) ${key.id}`, rate, 0)) > 0)
      return problem(429, "too-many-requests", `A key may make ${requests_per_second} requests a second.`);
    if (key.scopes.includes(scope) || key.scopes.includes("admin")) return undefined;
    return problem(403, "forbidden", `This needs a key with the ${scope} scope.`);
  };
}
