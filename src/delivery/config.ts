import { isSupportedCountry } from "libphonenumber-js/min";
import { z } from "zod";
import { FieldError } from "../document/errors.ts";
import { webUrl } from "../providers/core/config.ts";
import type { ProviderType, Rate } from "../providers/core/provider.ts";
import type { SimpleNSProvider } from "../providers/simplens.ts";
import { channelNamed } from "../templates/channels.ts";
import { type ProjectSettings, settingsShape } from "../templates/project/settings.ts";
import type { FileSettings } from "./files/settings.ts";

export interface ProviderConfig {
  /** A built-in type, a package or a file; in code, also a provider itself. Defaults to the provider's name. */
  type?: string | ProviderType | SimpleNSProvider;
  config?: Record<string, unknown>;
  /** Another of the channel's formats to send in. */
  format?: string;
  /** Overrides the provider's own rate. `false` lifts it. */
  rate?: Rate | false;
  chat_rate?: Rate | false;
}

export interface DeliverySettings {
  /** Tries of one part on the last provider. */
  max_attempts: number;
  /** Tries on a provider that has another after it. */
  failover_attempts: number;
  retry_base_ms: number;
  retry_max_ms: number;
  /** How long one call to a service may take. */
  timeout_ms: number;
  /** Sends under way for each provider, in each process. */
  concurrency: number;
  /** How long a worker that has gone silent keeps its deliveries. */
  lease_ms: number;
  /** How long a delivery is kept after it ends, and so how long its `request_id` is remembered. */
  retention_days: number;
  /** The country of phone numbers written without one, as in "DE". */
  default_country?: string;
}

export interface ServerSettings {
  host: string;
  port: number;
  requests_per_second: number;
  max_body_bytes: number;
  /** The address at which platforms reach the gateway, if a proxy stands in front. */
  public_url?: string;
  /** The sites whose pages may call the chat routes. */
  allowed_origins: string[];
  /** The hosts whose images the web app shows. */
  allowed_images: string[];
}

/** The settings of `patois.config.yaml`. */
export interface ConfigInput extends ProjectSettings {
  providers?: Record<string, ProviderConfig>;
  /** Each channel's provider, or several to try in order. Defaults to those that serve it. */
  routing?: Record<string, string | string[]>;
  delivery?: Partial<DeliverySettings>;
  server?: Partial<ServerSettings>;
  files?: Partial<FileSettings>;
  /** Private hosts, addresses and CIDR ranges that callers' URLs may reach. */
  network?: { allow_private?: string[] };
  /** Signs status webhooks. Defaults to one that is generated and stored. */
  webhooks?: { secret?: string };
}

export interface Config extends ProjectSettings {
  providers: Record<string, ProviderConfig>;
  routing: Record<string, string[]>;
  delivery: DeliverySettings;
  server: ServerSettings;
  /** Checked when the storage opens. */
  files?: Partial<FileSettings>;
  network: { allow_private: string[] };
  webhooks: { secret?: string };
}

/** A number that may come from an environment variable. */
export const numeric = (schema: z.ZodNumber): z.ZodType<number> =>
  z.preprocess((value) => (typeof value === "string" && value.trim() ? Number(value) : value), schema);
export const count = (standard: number, most: number = 2 ** 31 - 1): z.ZodType<number> =>
  numeric(z.int().min(1).max(most)).default(standard);
const rate = z.union(
  [z.literal(false), z.strictObject({ per_second: numeric(z.number().positive()), burst: count(1) })],
  {
    error: "Expected false, or { per_second: 10, burst: 20 }",
  },
);
/** YAML reads a section with nothing under it as null. */
export const section = <Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema>> =>
  z.preprocess((value) => value ?? {}, schema);

const provider = z.strictObject({
  type: z.union([z.string().min(1), z.custom<ProviderType>((value) => typeof value === "object")]).optional(),
  config: section(z.record(z.string(), z.unknown())),
  format: z.string().optional(),
  rate: rate.optional(),
  chat_rate: rate.optional(),
});

const schema: z.ZodType<Config> = z.strictObject({
  ...settingsShape,
  providers: section(
    z.record(
      z
        .string()
        .regex(/^[\w.-]{1,64}$/, "Use letters, digits, dots, dashes and underscores in a provider's name"),
      section(provider),
    ),
  ),
  routing: section(
    z
      .record(
        z.string(),
        z.preprocess((value) => [value].flat(), z.array(z.string()).min(1)),
      )
      .transform((routes) =>
        Object.fromEntries(Object.entries(routes).map(([channel, names]) => [channelNamed(channel), names])),
      ),
  ),
  delivery: section(
    z.strictObject({
      max_attempts: count(14),
      failover_attempts: count(3),
      retry_base_ms: count(500),
      retry_max_ms: count(15 * 60_000),
      timeout_ms: count(15_000),
      concurrency: count(64, 1000),
      lease_ms: numeric(z.int().min(300)).default(15_000),
      retention_days: numeric(z.number().positive()).default(30),
      default_country: z
        .string()
        .toUpperCase()
        .refine(isSupportedCountry, 'Expected a two-letter country code, such as "DE"')
        .optional(),
    }),
  ),
  server: section(
    z.strictObject({
      host: z.string().min(1).default("127.0.0.1"),
      port: numeric(z.int().min(0).max(65_535)).default(8080),
      requests_per_second: count(2000),
      max_body_bytes: count(8 * 1024 * 1024),
      public_url: webUrl.transform((url) => url.replace(/\/+$/, "")).optional(),
      allowed_images: z
        .array(
          z
            .string()
            .toLowerCase()
            .regex(
              /^(?:\*|(?:\*\.)?[a-z\d.-]+(?::\d+)?)$/,
              'Expected a host, such as "cdn.example.com" or "*.example.com"',
            ),
        )
        .default([]),
      allowed_origins: z.array(webUrl.transform((url) => new URL(url).origin)).default([]),
    }),
  ),
  files: z.custom<Partial<FileSettings>>().optional(),
  network: section(z.strictObject({ allow_private: z.array(z.string().min(1)).default([]) })),
  webhooks: section(z.strictObject({ secret: z.string().min(16).optional() })),
});

/** Parses a value, or throws its first fault with the path to it. It never quotes the value, which may be a secret. */
export function parseField<Value>(
  type: z.ZodType<Value>,
  value: unknown,
  base: (string | number)[] = [],
): Value {
  const result = type.safeParse(value, {
    error: (issue) =>
      issue.code === "invalid_type" && issue.input === undefined ? "This is required" : undefined,
  });
  if (result.success) return result.data;
  // A misspelt name also makes the right one missing, and is the better thing to point at.
  const { issues } = result.error;
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? (issues[0] as z.core.$ZodIssue);
  const path = [...base, ...issue.path.map((key) => (typeof key === "number" ? key : String(key)))];
  if (issue.code !== "unrecognized_keys") throw new FieldError(path, `${issue.message}.`);
  throw new FieldError(
    [...path, issue.keys[0] ?? ""],
    "There is no such field. Check its spelling, or remove it.",
  );
}

export function parseConfig(input: unknown): Config {
  return parseField(schema, input ?? {});
}
