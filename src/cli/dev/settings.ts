// What `patois dev` takes from a config. It opens only the providers that agents answer through, so a project runs
// without its other credentials, and what is sent on any other channel is printed.

import { z } from "zod";
import type { FlowConfig } from "../../agents/settings.ts";
import { FieldError } from "../../base/errors.ts";
import { asRecord, isRecord } from "../../base/records.ts";
import type { ChannelConfig } from "../../inbox/settings.ts";
import { loadProviderType } from "../../providers/load.ts";
import { type AgentsConfigInput, parseAgentsConfig } from "../../runtime/agents-config.ts";
import { parseConfig } from "../../runtime/config.ts";
import { expandVariables, parseConfigYaml, splitSettings } from "../../runtime/config-file.ts";
import type { PatoisOptions } from "../../runtime/engine.ts";
import { openProject } from "../../templates/project/project.ts";
import { settingsShape } from "../../templates/project/settings.ts";
import { checkYaml, readYaml } from "../../templates/project/yaml.ts";
import type { Source } from "../../templates/source.ts";
import type { VoiceOptions } from "../../voice/voice.ts";

type Fields = Record<string, unknown>;

export interface DevSettings {
  delivery: PatoisOptions;
  agents: Pick<AgentsConfigInput, "chat"> & Pick<VoiceOptions, "voice">;
  flows: Record<string, FlowConfig>;
  channels: Record<string, ChannelConfig>;
  hasAgents: boolean;
  hasTemplates: boolean;
  /** What is left out, and why. */
  warnings: string[];
  /** The same fault, naming the file and the line. */
  locate(error: unknown): unknown;
}

/** Where things are kept and sent is not taken from the config. */
const UNUSED_KEYS = ["database_url", "redis_url", "providers", "routing", "flows", "channels"];
const FILE_STORAGE_KEYS = ["backend", "folder", "s3", "gcs"];
const SERVER = { host: "127.0.0.1", allowed_images: ["*"] };

const without = (fields: Fields, keys: readonly string[]): Fields =>
  Object.fromEntries(Object.entries(fields).filter(([key]) => !keys.includes(key)));

/** Reads only the keys about templates. With no providers, it needs no credentials and can send nothing. */
export async function templateSettings(source: Source | undefined, folder: string): Promise<DevSettings> {
  const given = source && checkYaml(readYaml(source), z.object(settingsShape));
  const project = await openProject(folder, given);
  return {
    delivery: { ...project.settings, folder, server: SERVER },
    agents: {},
    flows: {},
    channels: {},
    hasAgents: false,
    hasTemplates: project.ids().length > 0,
    warnings: [],
    locate: (error) => error,
  };
}

/** The provider that a channel's messages come in through, found without reading any provider's credentials. */
async function providerOf(
  name: string,
  entry: ChannelConfig,
  file: Fields,
  folder: string,
): Promise<string | undefined> {
  const { channel = name, provider } = entry;
  const [routed] = [provider ?? asRecord(file.routing)[channel] ?? []].flat();
  if (routed) return String(expandVariables(routed, ["routing", channel], process.env));
  for (const [id, settings] of Object.entries(asRecord(file.providers))) {
    const path = ["providers", id, "type"];
    const typeName = String(expandVariables(asRecord(settings).type ?? id, path, process.env));
    const { channels } = await loadProviderType(typeName, id, folder).catch((cause) => {
      throw new FieldError(path, cause.message, { cause });
    });
    if (channels !== "any" && Object.hasOwn(channels, channel)) return id;
  }
  return undefined;
}

/** An agent that stands in for a flow that cannot start, so that its channels and the other flows still do. */
const failingFlow = (reason: string): FlowConfig => ({
  agent: () => {
    throw new Error(reason);
  },
});

async function agentSettings(
  file: Fields,
  folder: string,
  locate: DevSettings["locate"],
): Promise<Partial<DevSettings>> {
  const warnings: string[] = [];
  /** A part of the file with its variables filled in, or nothing if one of them is not set. */
  function fill(value: unknown, path: string[], consequence: string): unknown {
    try {
      return expandVariables(value ?? {}, path, process.env);
    } catch (error) {
      warnings.push(`${(locate(error) as Error).message} Until then, ${consequence}.`);
      return undefined;
    }
  }
  const fillEach = (fields: Fields, fillOne: (key: string, value: unknown) => unknown): Fields =>
    Object.fromEntries(
      Object.entries(fields)
        .map(([key, value]) => [key, fillOne(key, value)])
        .filter(([, value]) => value !== undefined),
    );

  const sections = { ...without(file, UNUSED_KEYS), files: without(asRecord(file.files), FILE_STORAGE_KEYS) };
  const filled = fillEach(sections, (key, value) => value && fill(value, [key], `${key} is left out`));
  const { flows, channels } = parseAgentsConfig({
    flows: fillEach(
      asRecord(file.flows),
      (id, flow) =>
        fill(flow, ["flows", id], `the flow ${id} cannot answer`) ?? failingFlow(warnings.at(-1) as string),
    ),
    channels: fillEach(asRecord(file.channels), (name, entry) =>
      fill(entry, ["channels", name], `${name} is off`),
    ),
  });

  const providers: Fields = {};
  for (const [name, entry] of Object.entries(channels)) {
    const id = await providerOf(name, entry, file, folder);
    // Starting the channel says what is wrong with a provider that does not exist.
    if (id === undefined || !Object.hasOwn(asRecord(file.providers), id)) continue;
    const provider = fill(asRecord(file.providers)[id], ["providers", id], `${name} is off`);
    if (provider) {
      providers[id] = provider;
      entry.provider = id;
    } else delete channels[name];
  }
  providers.console ??= {};

  const config = parseConfig({ ...splitSettings(filled).delivery, providers });
  const agents = { chat: filled.chat, voice: filled.voice } as DevSettings["agents"];
  const delivery = { ...config, folder, server: { ...config.server, ...SERVER } };
  return { delivery, agents, flows, channels, hasAgents: true, warnings };
}

/** A staff chat is on one of the channels, so it goes with them. */
function withoutChannels(file: Fields): Fields {
  const chat = { ...asRecord(file.chat) };
  if (isRecord(chat.handoff)) chat.handoff = without(chat.handoff, ["staff_chat"]);
  return { ...file, chat, channels: {} };
}

export async function devSettings(
  source: Source | undefined,
  folder: string,
  { live }: { live?: boolean },
): Promise<DevSettings> {
  const forTemplates = await templateSettings(source, folder);
  if (!source) return forTemplates;
  const { value, locate } = parseConfigYaml(source.text, source.file);
  const file = asRecord(value);
  if (!file.flows && !file.channels) return forTemplates;
  // Whoever previews templates expects nothing to be sent, and their config may name the bot that is in production.
  const held = forTemplates.hasTemplates && !live ? Object.keys(asRecord(file.channels)) : [];
  try {
    const settings = await agentSettings(held.length > 0 ? withoutChannels(file) : file, folder, locate);
    if (held.length > 0)
      settings.warnings?.push(
        `Nothing is sent, because this project has templates. To answer on ${held.join(", ")} with real messages, add --live.`,
      );
    return { ...forTemplates, ...settings, locate };
  } catch (error) {
    // The cause has the place of a fault in a provider's module.
    const located = locate(error);
    throw located === error ? error : Object.assign(located as Error, { cause: error });
  }
}
