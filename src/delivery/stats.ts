import { z } from "zod";
import { iso } from "../base/time.ts";
import { numeric } from "../base/validation.ts";
import type { Database } from "../store/database.ts";
import { countQueued } from "../store/history.ts";
import { countEndings, lastAttempts } from "../store/stats.ts";
import type { Connections } from "./connections.ts";

export interface Stats {
  /** Deliveries by when they were accepted, oldest first. `failed` includes those that expired. */
  buckets: { at: string; sent: number; failed: number }[];
  /** A provider is `failing` if its last three tries, or all that it has had, failed. */
  providers: {
    name: string;
    title: string;
    queued: number;
    health: "working" | "failing" | "idle";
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
const TRIES_JUDGED = 3;

export async function statsOf(
  { database, connections }: { database: Database; connections: Connections },
  hours: number,
): Promise<Stats> {
  const width = (hours * 3600_000) / BUCKETS;
  const since = (Math.floor(Date.now() / width) - BUCKETS + 1) * width;
  const [endings, queued] = [await countEndings(database, since, width), await countQueued(database)];
  const buckets = Array.from({ length: BUCKETS }, (_, index) => ({
    at: iso(since + index * width) as string,
    sent: 0,
    failed: 0,
  }));
  for (const { bucket, status, count } of endings) {
    const own = buckets[bucket];
    if (own) own[status === "failed" || status === "expired" ? "failed" : "sent"] += count;
  }
  const providers = connections.configured.map(
    async ({ name, type: { title } }): Promise<Stats["providers"][number]> => {
      const tries = await lastAttempts(database, name, TRIES_JUDGED);
      const health = tries.length === 0 ? "idle" : tries.some(({ error }) => !error) ? "working" : "failing";
      return {
        name,
        title,
        queued: queued.get(name) ?? 0,
        health,
        last_error: JSON.parse(tries[0]?.error ?? "{}").message ?? null,
      };
    },
  );
  return { buckets, providers: await Promise.all(providers), is_trial: connections.isTrial };
}
