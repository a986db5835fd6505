// The config sections that delivery reads: `providers`, `routing` and `delivery`.
import { z } from "zod";
import { count, numeric, section } from "../base/validation.ts";
import type { ProviderType, Rate } from "../providers/core/provider.ts";
import type { SimpleNSProvider } from "../providers/simplens.ts";
import { channelNamed } from "../templates/channels.ts";
import { isSupportedCountry } from "./phone.ts";

/**
 * One entry of `providers`.
 * @example { type: "telegram", config: { token }, rate: { per_second: 10, burst: 20 } }
 */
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
  /** How long deliveries are kept for a provider that is paused by an outage. */
  outage_hold_hours: number;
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

const rate = z.union(
  [z.literal(false), z.strictObject({ per_second: numeric(z.number().positive()), burst: count(1) })],
  {
    error: "Expected false, or { per_second: 10, burst: 20 }",
  },
);
const provider = z.strictObject({
  type: z.union([z.string().min(1), z.custom<ProviderType>((value) => typeof value === "object")]).optional(),
  config: section(z.record(z.string(), z.unknown())),
  format: z.string().optional(),
  rate: rate.optional(),
  chat_rate: rate.optional(),
});

export const providersSchema: z.ZodType<Record<string, ProviderConfig>> = section(
  z.record(
    z
      .string()
      .regex(/^[\w.-]{1,64}$/, "Use letters, digits, dots, dashes and underscores in a provider's name"),
    section(provider),
  ),
);

export const routingSchema: z.ZodType<Record<string, string[]>> = section(
  z
    .record(
      z.string(),
      z.preprocess((value) => [value].flat(), z.array(z.string()).min(1)),
    )
    .transform((routes) =>
      Object.fromEntries(Object.entries(routes).map(([channel, names]) => [channelNamed(channel), names])),
    ),
);

export const deliverySchema: z.ZodType<DeliverySettings> = section(
  z.strictObject({
    max_attempts: count(14),
    failover_attempts: count(3),
    retry_base_ms: count(500),
    retry_max_ms: count(15 * 60_000),
    outage_hold_hours: numeric(z.number().positive()).default(72),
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
);
