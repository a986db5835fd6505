// Turns a test's options, and the project's config, into those of a `Patois` whose providers are all in memory.

import type { FlowConfig } from "../agents/settings.ts";
import { describe, PatoisError } from "../base/errors.ts";
import { asRecord, isRecord } from "../base/records.ts";
import type { Channel } from "../channels/channel.ts";
import { builtInChannel, channels as builtInChannels } from "../channels/index.ts";
import { loadDefinedChannels } from "../delivery/connections.ts";
import type { ProviderConfig } from "../delivery/settings.ts";
import type { ChannelConfig } from "../inbox/settings.ts";
import type { AgentsOptions } from "../runtime/agents.ts";
import { type AgentsConfigInput, parseAgentsConfig } from "../runtime/agents-config.ts";
import { expandVariables, parseConfigYaml } from "../runtime/config-file.ts";
import type { PatoisOptions } from "../runtime/engine.ts";
import { channelNamed } from "../templates/channels.ts";
import { ProjectFiles } from "../templates/project/files.ts";
import { readProjectSettings } from "../templates/project/project.ts";
import type { MemoryPlatform, StandIn } from "./platform.ts";
import { realProviderFor } from "./real-providers.ts";

type Fields = Record<string, unknown>;

export interface TestBotOptions {
  /** A function, a graph, the path of a module, or a flow's whole settings. It takes the place of the project's flow. */
  agent?: NonNullable<FlowConfig["agent"]> | FlowConfig;
  /** The folder of the config to read flows and settings from. Without `agent`, it defaults to the working directory. */
  projectDir?: string;
  /** The project's flow that answers. Defaults to the one that its config gives the channel, or else its default. */
  flow?: string;
  /** A channel's name, an entry of the config's `channels`, or what `defineChannel` returns. Defaults to `telegram`. */
  channel?: string | Channel;
  /** Another of the channel's formats. */
  format?: string;
  /** Changes to the config's `chat` section. */
  chat?: AgentsConfigInput["chat"];
  /** Changes to the channel's entry in `channels`, such as `allow` or `mention_only`. */
  settings?: Omit<ChannelConfig, "flow" | "channel" | "provider" | "listen">;
  /** Turns voice notes into text. */
  transcribe?: AgentsOptions["transcribe"];
  /** With `true`, an agent that fails gives the apology that a person would get, and does not fail the test. */
  allowErrors?: boolean;
  /** How long to wait for an answer. Defaults to 15 seconds. */
  timeoutMs?: number;
}

export interface TestSettings {
  delivery: PatoisOptions;
  agents: AgentsOptions;
  /** The entry of `channels` that is tested. */
  entry: string;
  /** By the name of their entry in `channels`. */
  standIns: Map<string, StandIn>;
  locate(error: unknown): unknown;
}

const OPTIONS: Record<keyof TestBotOptions, true> = {
  agent: true,
  allowErrors: true,
  channel: true,
  chat: true,
  flow: true,
  format: true,
  projectDir: true,
  settings: true,
  timeoutMs: true,
  transcribe: true,
};
/** Files that a channel cannot take are sent as links to this address. */
const PUBLIC_URL = "https://patois.test";

const withVariables = (value: unknown, ...path: string[]): unknown =>
  expandVariables(value, path, process.env);

function checkOptions(options: TestBotOptions): void {
  if (!isRecord(options) || typeof options.stream === "function")
    throw new PatoisError("invalid-option", "testBot takes options, as in testBot({ agent, channel }).");
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(OPTIONS, name));
  if (unknown)
    throw new PatoisError(
      "invalid-option",
      `testBot has no option ${describe(unknown)}. The options are: ${Object.keys(OPTIONS).join(", ")}.`,
    );
  // Otherwise a wrong import would quietly test the project's own agent.
  if ("agent" in options && !options.agent)
    throw new PatoisError("invalid-option", `agent is ${describe(options.agent)}. Check how it is imported.`);
}

/** The flow that is tested. The project's others are left out, so that they need neither credentials nor loading. */
function flowUnderTest(file: Fields, options: TestBotOptions, configured: unknown): [string, unknown] {
  const flows = asRecord(file.flows);
  const ids = Object.keys(flows);
  const defaultId = asRecord(file.chat).default_flow ?? (ids.includes("default") ? "default" : ids[0]);
  const id = String(
    options.flow ?? withVariables(configured ?? defaultId, "chat", "default_flow") ?? "default",
  );
  if (options.agent) return [id, options.agent];
  if (ids.length === 0)
    throw new PatoisError(
      "invalid-config",
      "There is no agent to test. Pass one as agent, or name a project that has flows as projectDir.",
    );
  if (Object.hasOwn(flows, id)) return [id, withVariables(flows[id], "flows", id)];
  throw new PatoisError("not-found", `There is no flow ${describe(id)}. The flows are: ${ids.join(", ")}.`);
}

async function definitionOf(
  name: string,
  providers: Record<string, ProviderConfig>,
  folder: string,
): Promise<Channel> {
  const builtIn = builtInChannel(channelNamed(name));
  const defined = builtIn ? [] : await loadDefinedChannels(providers, folder);
  const found = builtIn ?? defined.find((channel) => channel.name === name);
  if (found) return found;
  const names = [...Object.keys(builtInChannels), ...defined.map((channel) => channel.name)];
  throw new PatoisError(
    "unknown-channel",
    `There is no channel ${describe(name)}. The channels are: ${names.join(", ")}.`,
  );
}

function checkedFormat({ name, formats, autoFormat }: Channel, format: string): string {
  if (Object.hasOwn(formats, format) || (format === "auto" && autoFormat)) return format;
  const names = Object.keys(formats).join(", ");
  throw new PatoisError(
    "unknown-format",
    `${name} has no format ${describe(format)}. Its formats are: ${names}.`,
  );
}

/** A channel behaves as it would with the provider that the config gives it. */
async function standInFor(definition: Channel, entry: ChannelConfig, file: Fields): Promise<StandIn> {
  const providers = Object.entries(asRecord(file.providers) as Record<string, ProviderConfig | null>);
  const [routed] = [entry.provider ?? asRecord(file.routing)[definition.name] ?? []].flat();
  const candidates = providers.filter(([name]) => routed === undefined || name === routed);
  const real = await realProviderFor(
    definition.name,
    candidates.map(([name, config]) => String(config?.type ?? name)),
  );
  const format = candidates
    .map(([, config]) => config?.format)
    .find(
      (name) =>
        name && (Object.hasOwn(definition.formats, name) || (name === "auto" && definition.autoFormat)),
    );
  return { definition, real, format, isDefinedOutside: !builtInChannel(definition.name) };
}

/** The config's entries of `channels` that take part: the one that is tested, and that of a staff chat. */
function entriesOf(file: Fields, tested: string, chat: Fields): Record<string, ChannelConfig> {
  const staffEntry = asRecord(asRecord(chat.handoff).staff_chat).channel;
  const names = typeof staffEntry === "string" ? [tested, staffEntry] : [tested];
  const channels = names.map((name) => [
    name,
    withVariables(asRecord(file.channels)[name], "channels", name),
  ]);
  return parseAgentsConfig({ channels: Object.fromEntries(channels) }).channels;
}

/** The config may call a channel's entry something else, as in `support: { channel: slack }`. */
function entryNameOf(file: Fields, channel: string): string {
  const entries = Object.entries(asRecord(file.channels));
  if (entries.some(([name]) => name === channel)) return channel;
  return entries.find(([, entry]) => asRecord(entry).channel === channel)?.[0] ?? channelNamed(channel);
}

async function settingsFrom(
  file: Fields,
  options: TestBotOptions,
  platform: MemoryPlatform,
): Promise<Omit<TestSettings, "locate">> {
  const { channel = "telegram", projectDir: folder = ".", transcribe } = options;
  const entry = typeof channel === "string" ? entryNameOf(file, channel) : channel.name;
  const chat = { ...asRecord(withVariables(file.chat, "chat")), ...options.chat };
  const entries = entriesOf(file, entry, chat);
  const [flow, flowConfig] = flowUnderTest(file, options, entries[entry]?.flow);

  const standIns = new Map<string, StandIn>();
  const providers: Record<string, ProviderConfig> = {};
  const channels: Record<string, ChannelConfig> = {};
  for (const [name, config] of Object.entries(entries)) {
    const isTested = name === entry;
    const definition =
      isTested && typeof channel !== "string"
        ? channel
        : await definitionOf(config.channel ?? name, asRecord(file.providers) as typeof providers, folder);
    const standIn = await standInFor(definition, config, file);
    if (isTested && options.format) standIn.format = checkedFormat(definition, options.format);
    standIns.set(name, standIn);
    providers[name] = { type: platform.providerType(standIn), format: standIn.format };
    const changes = isTested ? options.settings : {};
    channels[name] = { ...config, ...changes, channel: definition.name, provider: name, flow, listen: false };
  }
  // A test may send a notification on any other channel.
  const served = [...standIns.values()].map(({ definition }) => definition.name);
  for (const definition of Object.values(builtInChannels).filter(({ name }) => !served.includes(name)))
    providers[`other-${definition.name}`] = { type: platform.providerType({ definition }) };

  const { max_inbound_bytes, allowed_types } = asRecord(file.files);
  const files = withVariables({ max_inbound_bytes, allowed_types }, "files") as PatoisOptions["files"];
  return {
    delivery: { providers, folder, files, server: { public_url: PUBLIC_URL } },
    agents: {
      flows: { [flow]: flowConfig as FlowConfig },
      channels,
      chat: { ...chat, default_flow: flow },
      folder,
      transcribe,
    },
    entry,
    standIns,
  };
}

/** It reads neither the providers' credentials nor .env, so a test cannot reach a real account through Patois. */
export async function testSettings(options: TestBotOptions, platform: MemoryPlatform): Promise<TestSettings> {
  checkOptions(options);
  const files =
    options.projectDir || !options.agent ? new ProjectFiles(options.projectDir ?? ".") : undefined;
  const source = files?.readConfig();
  if (files && !source && !options.agent)
    throw new PatoisError(
      "not-found",
      `There is no patois.config.yaml in ${files.folder}. Name the project's folder as projectDir, or pass an agent.`,
    );
  const { value, locate } = source
    ? parseConfigYaml(source.text, source.file)
    : { value: {}, locate: (error: unknown) => error };
  try {
    const settings = await settingsFrom(asRecord(value), options, platform);
    return {
      ...settings,
      delivery: { ...(files && readProjectSettings(files)), ...settings.delivery },
      locate,
    };
  } catch (error) {
    throw locate(error);
  }
}
