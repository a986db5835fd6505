import { z } from "zod";
import { FieldError, PatoisError } from "../base/errors.ts";
import { isRecord } from "../base/records.ts";
import { parseField } from "../base/validation.ts";
import type { Channel } from "../channels/channel.ts";
import { builtInChannel, channels } from "../channels/index.ts";
import { createGuard, type Guard, type Resolver } from "../providers/core/guard.ts";
import { createHttp } from "../providers/core/http.ts";
import type { Provider, ProviderType, Rate, Tools } from "../providers/core/provider.ts";
import { loadProviderType, toProviderType } from "../providers/load.ts";
import { channelNamed } from "../templates/channels.ts";
import type { ProviderConfig } from "./settings.ts";
import { STATUS_PROVIDER, statusWebhooks } from "./status-webhooks.ts";
import { unsetErrorIn, unsetProvider } from "./unset-config.ts";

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
  /** The rate for one chat, by its key in the outbox. It is `chatRate` unless that kind of chat has its own. */
  rateOfChat(key: string): Rate | undefined;
  /** Looks up a built-in channel, or one that a configured provider defines. */
  findChannel(name: string): Channel | undefined;
}

/** The channel and format that a provider's messages are rendered in. */
export interface Rendering {
  channel: Channel;
  format: string;
  /** Set when some content goes in the channel's `autoFormat` instead. */
  isAuto?: boolean;
}

interface ConnectionSettings {
  providers: Record<string, ProviderConfig>;
  routing: Record<string, string[]>;
  timeoutMs: number;
  /** Private hosts and ranges that callers' URLs may reach. */
  allowPrivate: string[];
  resolver: Resolver | undefined;
}

const PLAIN_TEXT: Rendering = { channel: channels.text, format: "plain" };

/** A format written as a media type, such as `text/plain`, asks for plain text on any channel. */
const isMediaType = (format: string | undefined): boolean => format?.includes("/") === true;

export const channelsOf = ({ type }: Connection): string[] =>
  type.channels === "any" ? Object.keys(channels) : Object.keys(type.channels);

export function renderingFor(connection: Connection, name: string): Rendering {
  const { type, format: chosen } = connection;
  const providerFormat = type.channels === "any" ? undefined : type.channels[name];
  const channel = connection.findChannel(name);
  if (!channel || isMediaType(providerFormat)) return PLAIN_TEXT;
  if (chosen === "auto" && channel.autoFormat)
    return { channel, format: providerFormat ?? channel.defaultFormat, isAuto: true };
  const isChosenValid = chosen && Object.hasOwn(channel.formats, chosen);
  return { channel, format: isChosenValid ? chosen : (providerFormat ?? channel.defaultFormat) };
}

/** Gives a fault in one provider's set-up the path of its entry in the config. */
function configFault(name: string, cause: unknown): FieldError {
  if (cause instanceof FieldError && cause.path[0] === "providers") return cause;
  const field = cause instanceof PatoisError && cause.code === "missing-package" ? "type" : "config";
  return new FieldError(["providers", name, field], (cause as Error).message, { cause });
}

async function loadType(
  name: string,
  { type: given = name }: ProviderConfig,
  folder: string,
): Promise<ProviderType> {
  const type =
    typeof given === "string"
      ? await loadProviderType(given, name, folder)
      : await toProviderType(given, name);
  if (type) return type;
  throw new FieldError(
    ["providers", name, "type"],
    "Expected the name of a type, or what defineProvider returns.",
  );
}

/** The channels that a config's providers define. It loads their modules, but connects to nothing. */
export async function loadDefinedChannels(
  providers: Record<string, ProviderConfig>,
  folder: string,
): Promise<Channel[]> {
  const defined: Channel[] = [];
  for (const [name, config] of Object.entries(providers)) {
    try {
      const { defines = [] } = await loadType(name, config, folder);
      checkDefined(name, defines);
      defined.push(...defines);
    } catch (cause) {
      throw configFault(name, cause);
    }
  }
  return defined;
}

function checkDefined(provider: string, definitions: readonly Channel[]): void {
  const path = ["providers", provider, "type"];
  for (const channel of definitions) {
    if (typeof channel?.name !== "string" || !isRecord(channel.formats))
      throw new FieldError(path, 'Each entry of "defines" must be what defineChannel returns.');
    if (builtInChannel(channelNamed(channel.name)))
      throw new FieldError(
        path,
        `It defines "${channel.name}", which is a built-in channel. Choose another name.`,
      );
  }
}

/** Without this check, a message for an unknown channel would go out unsplit and unformatted. */
function checkChannels(connection: Connection): void {
  const { name, type, format } = connection;
  for (const [channel, providerFormat] of Object.entries(type.channels === "any" ? {} : type.channels)) {
    if (isMediaType(providerFormat) || builtInChannel(channel)) continue;
    const definition = connection.findChannel(channel);
    if (!definition)
      throw new FieldError(
        ["providers", name, "type"],
        `It serves the channel "${channel}", which is not built in. Add that channel to the provider's "defines", or give it the format "text/plain".`,
      );
    if (!Object.hasOwn(definition.formats, providerFormat))
      throw new FieldError(
        ["providers", name, "type"],
        `It takes ${channel} in the format "${providerFormat}", but that channel's formats are: ${Object.keys(definition.formats).join(", ")}.`,
      );
  }
  const renderings = channelsOf(connection).map((channel) => renderingFor(connection, channel));
  if (format && !renderings.some((rendering) => rendering.isAuto || rendering.format === format))
    throw new FieldError(["providers", name, "format"], `None of its channels has the format "${format}".`);
}

/** The configured providers, and which of them each channel uses. */
export class Connections {
  readonly all: Map<string, Connection> = new Map();
  readonly guard: Guard;
  /** The providers that lack an environment variable. They are in the routes, but no worker sends through them. */
  readonly unset: Map<string, Connection> = new Map();
  private readonly routes = new Map<string, Connection[]>();
  /** The channels that configured providers bring. */
  private readonly defined = new Map<string, Channel>();
  private readonly settings: ConnectionSettings;
  private readonly tools: Tools & Record<"http" | "guardedHttp", { close(): void }>;

  constructor(settings: ConnectionSettings) {
    const { timeoutMs } = settings;
    this.settings = settings;
    this.guard = createGuard(settings.allowPrivate, settings.resolver);
    this.tools = {
      timeoutMs,
      http: createHttp({ timeoutMs }),
      guardedHttp: createHttp({ timeoutMs, guard: this.guard }),
    };
  }

  /** `folder` is where outside providers are looked for. */
  async open(folder: string, webhookSecret: () => Promise<string>): Promise<void> {
    // With no provider configured, messages are printed, so that Patois can be tried without an account.
    const providers = this.isTrial ? { console: {} } : this.settings.providers;
    for (const [name, config] of Object.entries(providers)) await this.connect(name, config, folder);
    // After all have connected, since one provider may serve a channel that another defines.
    this.all.forEach(checkChannels);
    this.buildRoutes();
    for (const [name, connection] of this.all) {
      if (!unsetErrorIn(this.settings.providers[name]?.config)) continue;
      this.all.delete(name);
      this.unset.set(name, connection);
    }
    await this.connect(STATUS_PROVIDER, { type: statusWebhooks(webhookSecret) }, folder);
  }

  /** Looks up a built-in channel, or one that a configured provider defines. */
  findChannel(name: string): Channel | undefined {
    return builtInChannel(name) ?? this.defined.get(name);
  }

  /** The names of the channels that configured providers define. */
  get definedChannels(): string[] {
    return [...this.defined.keys()];
  }

  /** Whether a name stands for a channel here: one that is built in, defined or routed. */
  hasChannel(name: string): boolean {
    return this.findChannel(name) !== undefined || this.routes.has(name);
  }

  /** The recipient's field that a bare address stands for on a channel. */
  addressFieldOf(channel: string): string {
    return this.findChannel(channel)?.addressField ?? "user_id";
  }

  /** Whether some channel is addressed by this field of a recipient. */
  isAddressField(field: string): boolean {
    return [...Object.values(channels), ...this.defined.values()].some(
      ({ addressField }) => addressField === field,
    );
  }

  private async connect(name: string, config: ProviderConfig, folder: string): Promise<void> {
    try {
      const type = await loadType(name, config, folder);
      this.define(name, type.defines ?? []);
      const chatRate = (config.chat_rate ?? type.rates?.chat) || undefined;
      const ofChat = config.chat_rate === undefined ? type.rates?.ofChat : undefined;
      this.all.set(name, {
        name,
        typeName: typeof config.type === "string" ? config.type : name,
        type,
        provider: await this.create(name, type, config),
        format: config.format,
        rate: (config.rate ?? type.rates?.provider) || undefined,
        chatRate,
        // A key is the channel, a colon and the chat.
        rateOfChat: (key) => ofChat?.(key.slice(key.indexOf(":") + 1)) ?? chatRate,
        findChannel: (channel) =>
          type.defines?.find((defined) => defined.name === channel) ?? this.findChannel(channel),
      });
    } catch (cause) {
      throw configFault(name, cause);
    }
  }

  private async create(name: string, type: ProviderType, { config }: ProviderConfig): Promise<Provider> {
    const unset = unsetErrorIn(config);
    if (unset) return unsetProvider(unset, (channel) => this.addressFieldOf(channel));
    const checked = parseField(type.config ?? z.unknown(), config ?? {}, ["providers", name, "config"]);
    return type.create(checked, this.tools);
  }

  private define(provider: string, definitions: readonly Channel[]): void {
    checkDefined(provider, definitions);
    for (const channel of definitions)
      if (!this.defined.has(channel.name)) this.defined.set(channel.name, channel);
  }

  private buildRoutes(): void {
    // A provider that takes any channel is used only where nothing else is, or where routing names it.
    const specificFirst = [...this.all.values()].sort(
      (a, b) => Number(a.type.channels === "any") - Number(b.type.channels === "any"),
    );
    for (const connection of specificFirst) {
      for (const channel of channelsOf(connection)) {
        const route = this.routes.get(channel) ?? [];
        if (connection.type.channels !== "any" || route.length === 0)
          this.routes.set(channel, [...route, connection]);
      }
    }
    for (const [channel, names] of Object.entries(this.settings.routing)) {
      this.routes.set(
        channel,
        names.map((name) => this.findProvider(name, channel, ["routing", channel])),
      );
    }
  }

  /** Whether no provider is configured, so that messages are only printed. */
  get isTrial(): boolean {
    return Object.keys(this.settings.providers).length === 0;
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
      ? [this.findProvider(first, channel, ["provider"]), ...others.filter(({ name }) => name !== first)]
      : others;
    if (head) return [head, ...rest];
    throw new FieldError(
      ["channel"],
      `No provider is configured for "${channel}". There are providers for: ${[...this.routes.keys()].join(", ")}.`,
    );
  }

  /** Throws if the provider that would be tried first on a channel lacks an environment variable. */
  checkVariables(channel: string, first: string | undefined): void {
    const name = first ?? this.routes.get(channel)?.[0]?.name ?? "";
    const error = unsetErrorIn(this.settings.providers[name]?.config);
    if (error) throw error;
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.all.values()].map(async ({ provider }) => provider.close?.()));
    this.tools.http.close();
    this.tools.guardedHttp.close();
  }

  private findProvider(name: string, channel: string, path: string[]): Connection {
    const connection = this.configured.find((candidate) => candidate.name === name) ?? this.unset.get(name);
    if (!connection)
      throw new FieldError(
        path,
        `There is no provider "${name}". The providers are: ${this.configured.map((known) => known.name).join(", ")}.`,
      );
    if (connection.type.channels === "any" || channelsOf(connection).includes(channel)) return connection;
    throw new FieldError(
      path,
      `"${name}" does not serve ${channel}. It serves: ${channelsOf(connection).join(", ")}.`,
    );
  }
}
