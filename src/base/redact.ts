import { z } from "zod";
import { isRecord } from "./records.ts";

export type Redact = (text: string) => string;

const SECRET_NAME = /token|secret|key|password|credential/i;
/** Shorter values would match ordinary words. */
const SHORTEST_SECRET = 6;

/** The strings in a config that must never be shown: those under a telling name, and passwords in addresses. */
export function secretsIn(value: unknown, isSecret = false): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => secretsIn(item, isSecret));
  if (isRecord(value))
    return Object.entries(value).flatMap(([name, item]) =>
      secretsIn(item, isSecret || (SECRET_NAME.test(name) && !name.endsWith("_url"))),
    );
  if (typeof value !== "string") return [];
  const password = /^\w+:\/\/[^/:@]*:([^/@]+)@/.exec(value)?.[1];
  return [isSecret ? value : [], password ?? []].flat();
}

interface Described {
  secret?: boolean;
  properties?: Record<string, Described>;
  anyOf?: Described[];
}

/** The strings that a provider's schema marks as secret, whatever they are named. */
export function markedSecrets(schema: z.ZodType | undefined, config: unknown): string[] {
  const walk = ({ secret, properties = {}, anyOf = [] }: Described, value: unknown): string[] =>
    secret
      ? secretsIn(value, true)
      : [
          ...anyOf.flatMap((option) => walk(option, value)),
          ...Object.entries(properties).flatMap(([name, own]) =>
            isRecord(value) ? walk(own, value[name]) : [],
          ),
        ];
  if (!(schema instanceof z.ZodType)) return [];
  return walk(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }) as Described, config);
}

export function createRedact(secrets: readonly string[]): Redact {
  const forms = secrets
    .filter(({ length }) => length >= SHORTEST_SECRET)
    .flatMap((secret) => [secret, encodeURIComponent(secret.toWellFormed())]);
  const longestFirst = [...new Set(forms)].sort((a, b) => b.length - a.length);
  return (text) => longestFirst.reduce((clean, secret) => clean.replaceAll(secret, "[secret]"), text);
}
