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
}

/** One result of `patois.check()`. */
export interface Check {
  name: string;
  /** `unchecked` is for a service that has no harmless call to make. */
  status: "ok" | "failing" | "unchecked";
  detail?: string;
}

export function describeProviders({ connections }: Engine): ProviderInfo[] {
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
    };
  });
}

export function isStoreUp({ database }: Engine): Promise<boolean> {
  return isReachable(database);
}

/** Tries the database, the dispatcher and each provider's credentials. Nothing is sent to anyone. */
export async function checkAll({ database, dispatcher, connections, redact }: Engine): Promise<Check[]> {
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
      throw new Error(
        `${count} deliveries wait for "${provider}", which is not in the config. Add it back, or cancel them.`,
      );
    }
  };
  return Promise.all([
    runCheck("database", checkQueues),
    runCheck("dispatcher", () => dispatcher.check()),
    ...connections.configured.map(({ name, provider }) =>
      runCheck(`provider ${name}`, provider.check?.bind(provider)),
    ),
  ]);
}
