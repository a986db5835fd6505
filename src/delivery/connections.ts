import { z } from "zod";
import { type ChannelName, channels } from "../channels/index.ts";
import { FieldError, PatoisError } from "../document/errors.ts";
import { createGuard, type Guard, type Resolver } from "../providers/core/guard.ts";
import { createHttp } from "../providers/core/http.ts";
import type { Provider, ProviderType, Rate, Tools } from "../providers/core/provider.ts";
import { loadProviderType, toProviderType } from "../providers/load.ts";
import { type Config, type ProviderConfig, parseField } from "./config.ts";
import { STATUS_PROVIDER, statusWebhooks } from "./status-webhooks.ts";

/** A provider as configured. */
export interface Connection {
  name: string;
  /** The built-in type or package. */
  typeName: string;
  type: ProviderType;
  provider: Provider;
  format: string | undefined;
  rate: Rate | undefined;
  chatRate: Rate | undefined;
}

/** The channel and format that a provider's messages are rendered in. */
export interface Rendering {
  channel: ChannelName;
  format: string;
}

export const channelsOf = ({ type }: Connection): string[] =>
  type.channels === "any" ? Object.keys(channels) : Object.keys(type.channels);

export function renderingFor({ type, format: chosen }: Connection, channel: string): Rendering {
  const own = type.channels === "any" ? undefined : type.channels[channel];
  const isKnown = Object.hasOwn(channels, channel) && !own?.includes("/");
  if (!isKnown) return { channel: "text", format: "plain" };
  const { formats, defaultFormat } = channels[channel as ChannelName];
  return {
    channel: channel as ChannelName,
    format: chosen && Object.hasOwn(formats, chosen) ? chosen : (own ?? defaultFormat),
  };
}

async function connect(
  name: string,
  settings: ProviderConfig,
  folder: string,
  tools: Tools,
): Promise<Connection> {
  const { type: given = name, config, format, rate, chat_rate } = settings;
  const path = ["providers", name];
  try {
    const type =
      typeof given === "string"
        ? await loadProviderType(given, name, folder)
        : await toProviderType(given, name);
    if (!type)
      throw new FieldError([...path, "type"], "Expected the name of a type, or what defineProvider returns.");
    const provider = await type.create(
      parseField(type.config ?? z.unknown(), config ?? {}, [...path, "config"]),
      tools,
    );
    const rates = {
      rate: (rate ?? type.rates?.provider) || undefined,
      chatRate: (chat_rate ?? type.rates?.chat) || undefined,
    };
    const connection = {
      name,
      typeName: typeof given === "string" ? given : name,
      type,
      provider,
      format,
      ...rates,
    };
    if (
      format &&
      !channelsOf(connection).some((channel) => renderingFor(connection, channel).format === format)
    ) {
      throw new FieldError([...path, "format"], `None of its channels has the format "${format}".`);
    }
    return connection;
  } catch (cause) {
    if (cause instanceof FieldError && cause.path[0] === "providers") throw cause;
    throw new FieldError(
      [...path, cause instanceof PatoisError && cause.code === "missing-package" ? "type" : "config"],
      (cause as Error).message,
      { cause },
    );
  }
}

/** The configured providers, and which of them each channel uses. */
export class Connections {
  readonly all: Map<string, Connection> = new Map();
  readonly guard: Guard;
  private readonly routes = new Map<string, Connection[]>();
  private readonly config: Config;
  private readonly tools: Tools & Record<"http" | "guardedHttp", { close(): void }>;

  constructor(config: Config, resolver: Resolver | undefined) {
    const { timeout_ms: timeoutMs } = config.delivery;
    this.config = config;
    this.guard = createGuard(config.network.allow_private, resolver);
    this.tools = {
      timeoutMs,
      http: createHttp({ timeoutMs }),
      guardedHttp: createHttp({ timeoutMs, guard: this.guard }),
    };
  }

  /** `folder` is where outside providers are looked for. */
  async open(folder: string, webhookSecret: () => Promise<string>): Promise<void> {
    const { providers, routing } = this.config;
    // With nothing configured, a first try still shows something.
    const wanted = this.isTrial ? { console: {} } : providers;
    for (const [name, settings] of Object.entries(wanted))
      this.all.set(name, await connect(name, settings, folder, this.tools));

    // A provider that takes any channel is used only where nothing else is, or where routing names it.
    const anyLast = [...this.all.values()].sort(
      (a, b) => Number(a.type.channels === "any") - Number(b.type.channels === "any"),
    );
    for (const connection of anyLast) {
      for (const channel of channelsOf(connection)) {
        const route = this.routes.get(channel) ?? [];
        if (connection.type.channels !== "any" || route.length === 0)
          this.routes.set(channel, [...route, connection]);
      }
    }
    for (const [channel, names] of Object.entries(routing)) {
      this.routes.set(
        channel,
        names.map((name) => this.named(name, channel, ["routing", channel])),
      );
    }
    const internal = await connect(
      STATUS_PROVIDER,
      { type: statusWebhooks(webhookSecret) },
      folder,
      this.tools,
    );
    this.all.set(STATUS_PROVIDER, internal);
  }

  /** Whether no provider is configured, so that messages are only printed. */
  get isTrial(): boolean {
    return Object.keys(this.config.providers).length === 0;
  }

  /** The providers that people configured. */
  get configured(): Connection[] {
    return [...this.all.values()].filter(({ name }) => name !== STATUS_PROVIDER);
  }

  get routing(): ReadonlyMap<string, readonly Connection[]> {
    return this.routes;
  }

  /** The providers to try, in order: the one asked for and then the channel's others. */
  route(channel: string, first: string | undefined): [Connection, ...Connection[]] {
    const others = this.routes.get(channel) ?? [];
    const [head, ...rest] = first
      ? [this.named(first, channel, ["provider"]), ...others.filter(({ name }) => name !== first)]
      : others;
    if (head) return [head, ...rest];
    throw new FieldError(
      ["channel"],
      `No provider is configured for "${channel}". There are providers for: ${[...this.routes.keys()].join(", ")}.`,
    );
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.all.values()].map(async ({ provider }) => provider.close?.()));
    this.tools.http.close();
    this.tools.guardedHttp.close();
  }

  private named(name: string, channel: string, path: string[]): Connection {
    const connection = this.configured.find((candidate) => candidate.name === name);
    if (!connection)
      throw new FieldError(
        path,
        `There is no provider "${name}". The providers are: ${this.configured.map((own) => own.name).join(", ")}.`,
      );
    if (connection.type.channels === "any" || channelsOf(connection).includes(channel)) return connection;
    throw new FieldError(
      path,
      `"${name}" does not serve ${channel}. It serves: ${channelsOf(connection).join(", ")}.`,
    );
  }
}
