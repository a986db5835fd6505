import { z } from "zod";
import { isRecord } from "./records.ts";

export type Redact = (text: string) => string;

const SECRET_NAME = /token|secret|key|password|credential/i;
/** Shorter secrets are not redacted, because they would match ordinary words. */
const MIN_SECRET_LENGTH = 6;

/** The strings in a config that must never be shown: those under a key such as `token`, and passwords in URLs. */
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

/** The fields of a JSON Schema that are needed to find its secrets. */
interface SecretSchema {
  secret?: boolean;
  properties?: Record<string, SecretSchema>;
  anyOf?: SecretSchema[];
}

function secretsMarkedBy({ secret, properties = {}, anyOf = [] }: SecretSchema, value: unknown): string[] {
  if (secret) return secretsIn(value, true);
  const inOptions = anyOf.flatMap((option) => secretsMarkedBy(option, value));
  if (!isRecord(value)) return inOptions;
  const inFields = Object.entries(properties).flatMap(([name, field]) => secretsMarkedBy(field, value[name]));
  return [...inOptions, ...inFields];
}

/** The strings that a provider's schema marks as secret, whatever they are named. */
export function markedSecrets(schema: z.ZodType | undefined, config: unknown): string[] {
  if (!(schema instanceof z.ZodType)) return [];
  const jsonSchema = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return secretsMarkedBy(jsonSchema as SecretSchema, config);
}

/** Makes a function that replaces each secret, plain or URL-encoded, with `[secret]`. */
export function createRedact(secrets: readonly string[]): Redact {
  const forms = secrets
    .filter(({ length }) => length >= MIN_SECRET_LENGTH)
    .flatMap((secret) => [secret, encodeURIComponent(secret.toWellFormed())]);
  const longestFirst = [...new Set(forms)].sort((a, b) => b.length - a.length);
  return (text) => longestFirst.reduce((clean, secret) => clean.replaceAll(secret, "[secret]"), text);
}
