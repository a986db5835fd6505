import { z } from "zod";
import { iso } from "../base/time.ts";
import { numeric } from "../base/validation.ts";
import type { Database } from "../store/database.ts";
import { countQueued } from "../store/history.ts";
import { countFinished, lastAttempts } from "../store/stats.ts";
import { type Outage, outagesOf } from "./breaker.ts";
import type { Connections } from "./connections.ts";

export interface Stats {
  /** Deliveries by when they were accepted, oldest first. `failed` includes those that expired. */
  buckets: { at: string; sent: number; failed: number }[];
  /** A provider is `failing` if its last three tries, or all that it has had, failed, and `paused` in an outage. */
  providers: {
    name: string;
    title: string;
    queued: number;
    health: "working" | "failing" | "paused" | "idle";
    outage?: Outage;
    last_error: string | null;
  }[];
  /** Whether no provider is configured. */
  is_trial: boolean;
}

export const statsQuery: z.ZodType<{ hours: number }> = z.strictObject({
  hours: numeric(
    z
      .int()
      .min(1)
      .max(24 * 31),
  ).default(24),
});

const BUCKETS = 48;
const ATTEMPTS_FOR_HEALTH = 3;

function healthOf(attempts: readonly { error: string | null }[]): Stats["providers"][number]["health"] {
  if (attempts.length === 0) return "idle";
  return attempts.some(({ error }) => !error) ? "working" : "failing";
}

export async function statsOf(
  { database, connections }: { database: Database; connections: Connections },
  hours: number,
): Promise<Stats> {
  const width = (hours * 3600_000) / BUCKETS;
  const since = (Math.floor(Date.now() / width) - BUCKETS + 1) * width;
  const finished = await countFinished(database, since, width);
  const queued = await countQueued(database);
  const outages = await outagesOf(database);
  const buckets = Array.from({ length: BUCKETS }, (_, index) => ({
    at: iso(since + index * width) as string,
    sent: 0,
    failed: 0,
  }));
  for (const { bucket, status, count } of finished) {
    const counts = buckets[bucket];
    if (counts) counts[status === "failed" || status === "expired" ? "failed" : "sent"] += count;
  }
  const providers = connections.configured.map(
    async ({ name, type: { title } }): Promise<Stats["providers"][number]> => {
      const tries = await lastAttempts(database, name, ATTEMPTS_FOR_HEALTH);
      return {
        name,
        title,
        queued: queued.get(name) ?? 0,
        health: outages.has(name) ? "paused" : healthOf(tries),
        outage: outages.get(name),
        last_error: JSON.parse(tries[0]?.error ?? "{}").message ?? null,
      };
    },
  );
  return { buckets, providers: await Promise.all(providers), is_trial: connections.isTrial };
}
