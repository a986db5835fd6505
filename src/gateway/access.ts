import { PatoisError } from "../base/errors.ts";
import type { ChatSettings } from "../conversations/settings.ts";
import type { Rate } from "../providers/core/provider.ts";
import type { GatewayBackend } from "../runtime/gateway-backend.ts";
import { hashKey, type Scope } from "../store/keys.ts";
import type { Actor } from "../store/owners.ts";
import { isToken, type Tokens } from "./tokens.ts";

/** Who is calling. A key may act for any user, and anyone else is one user. */
export interface Caller extends Actor {
  /** Names that Patois makes up start with a bracket, such as `(anonymous)`. A real user's id cannot. */
  user: string;
  isKey: boolean;
  /** The flows that it may use, if not all. */
  flows?: string[];
  /** A key's or a token's. No token may exceed those of the key that makes it. */
  scopes?: readonly Scope[];
}

export interface Credentials {
  /** A key or a token. */
  secret: string | undefined;
  address: string;
  /** Set where the request may have come from a page, and so must not hold a key. */
  isFromPage?: boolean;
}

/** Throws unless the request may go on. */
export type Admit = (credentials: Credentials, scope: Scope) => Promise<Caller>;

interface AccessDeps {
  backend: Pick<GatewayBackend, "settings" | "keys" | "limiter">;
  tokens: Tokens;
  chat: ChatSettings;
  adminKey: string | undefined;
}

export const bearerOf = (authorization: string | null): string | undefined =>
  /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1];

const ENVIRONMENT_KEY: { id: string; scopes: Scope[] } = { id: "environment", scopes: ["admin"] };

const unauthorized = (): PatoisError =>
  new PatoisError("unauthorized", "Send a valid API key as Authorization: Bearer <key>.");

export const lacksScope = (scope: Scope): PatoisError =>
  new PatoisError("forbidden", `This needs a key with the ${scope} scope.`);

/** Keys are looked up on every request, so that a revocation holds at once in every process. */
export function createAdmit({ backend, tokens, chat, adminKey }: AccessDeps): Admit {
  // Hashes are compared, so that the time a comparison takes says nothing about the key.
  const adminHash = adminKey && hashKey(adminKey);
  const { requests_per_second } = backend.settings;
  const { turns_per_minute } = chat;

  async function limit(name: string, rate: Rate, message: string): Promise<void> {
    if ((await backend.limiter.take(name, rate, 0)) > 0) throw new PatoisError("too-many-requests", message);
  }
  const limitPerson = (name: string): Promise<void> =>
    limit(
      name,
      { per_second: turns_per_minute / 60, burst: turns_per_minute },
      `One person may send ${turns_per_minute} messages a minute.`,
    );

  const limitKey = (name: string): Promise<void> =>
    limit(
      name,
      { per_second: requests_per_second, burst: requests_per_second },
      `A key may make ${requests_per_second} requests a second.`,
    );

  async function admitKey(secret: string, scope: Scope): Promise<Caller> {
    const hash = hashKey(secret);
    const key = hash === adminHash ? ENVIRONMENT_KEY : await backend.keys.find(hash);
    if (!key) throw unauthorized();
    const user = `(key) ${key.id}`;
    await limitKey(user);
    const isAdmin = key.scopes.includes("admin");
    if (isAdmin || key.scopes.includes(scope)) return { user, isKey: true, isAdmin, scopes: key.scopes };
    throw lacksScope(scope);
  }

  async function admitToken(token: string, scope: Scope): Promise<Caller> {
    const { user, groups, isAdmin, flows, scopes } = await tokens.read(token);
    if (!(scopes ?? ["chat"]).includes(scope)) throw lacksScope(scope);
    // Only a person's chat is counted in messages a minute. Anything else has a key's rate.
    if (scope === "chat" && !isAdmin) await limitPerson(`(user) ${user}`);
    else await limitKey(`(token) ${user}`);
    return { user, groups, isAdmin, flows, scopes, isKey: false };
  }

  async function admitAnonymous(address: string, scope: Scope): Promise<Caller> {
    if (scope !== "chat" || !chat.anonymous) throw unauthorized();
    await limitPerson(`(address) ${address}`);
    return { user: "(anonymous)", isKey: false };
  }

  return async ({ secret, address, isFromPage }, scope) => {
    if (!secret) return admitAnonymous(address, scope);
    if (secret !== adminKey && isToken(secret)) return admitToken(secret, scope);
    if (!isFromPage) return admitKey(secret, scope);
    throw new PatoisError(
      "unauthorized",
      "A page or a URL must not hold an API key. Get a token from POST /api/v1/tokens.",
    );
  };
}
