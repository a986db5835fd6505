import { type Outage, outagesOf } from "../delivery/breaker.ts";
import { channelsOf } from "../delivery/connections.ts";
import { STATUS_PROVIDER } from "../delivery/status-webhooks.ts";
import type { Rate } from "../providers/core/provider.ts";
import { countQueued } from "../store/history.ts";
import { isReachable } from "../store/settings.ts";
import type { Engine } from "./engine.ts";

/** A configured provider, as `patois.providers()` lists it. */
export interface ProviderInfo {
  name: string;
  type: string;
  title: string;
  /** The channels whose routes it is on. */
  channels: string[];
  rate: Rate | null;
  chat_rate: Rate | null;
  /** Set while it is paused. */
  outage?: Outage;
}

/** One result of `patois.check()`. */
export interface Check {
  name: string;
  /** `unchecked` is for a service that has no harmless call to make. */
  status: "ok" | "failing" | "unchecked";
  detail?: string;
}

/** A database that takes longer to answer a trivial query counts as down. */
const HEALTH_TIMEOUT_MS = 1000;

export async function describeProviders({ connections, database }: Engine): Promise<ProviderInfo[]> {
  // The set-up can be described without the database.
  const outages = await outagesOf(database).catch(() => undefined);
  return connections.configured.map((connection) => {
    const { name, typeName, type, rate = null, chatRate = null } = connection;
    const routed = [...connections.routing]
      .filter(([, route]) => route.includes(connection))
      .map(([channel]) => channel);
    return {
      name,
      type: typeName,
      title: type.title,
      channels: routed.length > 0 || type.channels === "any" ? routed : channelsOf(connection),
      rate,
      chat_rate: chatRate,
      outage: outages?.get(name),
    };
  });
}

export function isStoreUp({ database }: Engine): Promise<boolean> {
  return new Promise((resolve) => {
    // If this process was the one that stalled, the answer is waiting on the socket and is read before the immediate.
    const timer = setTimeout(() => setImmediate(resolve, false), HEALTH_TIMEOUT_MS);
    void isReachable(database)
      .then(resolve)
      .then(() => clearTimeout(timer));
  });
}

/** Tries the database, the dispatcher and each provider's credentials. Nothing is sent to anyone. */
export async function checkAll(engine: Engine): Promise<Check[]> {
  const { database, dispatcher, connections, redact, settings } = engine;
  const runCheck = async (name: string, work: (() => Promise<unknown>) | undefined): Promise<Check> => {
    if (!work) return { name, status: "unchecked" };
    try {
      await work();
      return { name, status: "ok" };
    } catch (error) {
      return { name, status: "failing", detail: redact((error as Error).message).slice(0, 500) };
    }
  };
  const checkQueues = async (): Promise<void> => {
    for (const [provider, count] of await countQueued(database)) {
      if (provider === STATUS_PROVIDER || connections.all.has(provider)) continue;
      const waiting = count === 1 ? "1 delivery waits" : `${count} deliveries wait`;
      throw new Error(
        `${waiting} for "${provider}", which is not in the config. Add it back, or cancel its deliveries.`,
      );
    }
  };
  const checking = Promise.all([
    runCheck("database", checkQueues),
    runCheck("dispatcher", () => dispatcher.check()),
    ...connections.configured.map(({ name, provider }) =>
      runCheck(`provider ${name}`, provider.check?.bind(provider)),
    ),
  ]);
  // If the database is down, its own check says so.
  const outages = await outagesOf(database).catch(() => []);
  const paused = [...outages]
    .filter(([name]) => connections.all.has(name))
    .map(
      ([name, { since, error }]): Check => ({
        name: `queue ${name}`,
        status: "failing",
        detail: `Paused since ${since}. Deliveries are kept for ${settings.outage_hold_hours} hours, and go once a worker's probe succeeds. Last error: ${error.message}`,
      }),
    );
  return [...(await checking), ...paused];
}
