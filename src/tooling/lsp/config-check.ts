// Finds the problems in a config file that can be seen without its environment or the network.

import type { z } from "zod";
import { asRecord, isRecord } from "../../base/records.ts";
import { BUILT_IN } from "../../providers/registry.ts";
import { agentsSchema } from "../../runtime/agents-config.ts";
import { configSchema } from "../../runtime/config.ts";
import { parseConfigFile, splitSettings } from "../../runtime/config-file.ts";
import { changeBrand, readBrand } from "../../templates/brand/brand.ts";
import { CHANNEL_NAMES, channelNamed, isChannel } from "../../templates/channels.ts";
import type { Severity } from "../../templates/lint/rules.ts";
import type { ProjectFiles } from "../../templates/project/files.ts";
import { readYaml } from "../../templates/project/yaml.ts";
import { attempt, didYouMean, type Source, type Span, type TemplateError } from "../../templates/source.ts";
import { builtInType, configKeys, eachOf, keysOf, sectionsSchema, toJson, valueAt } from "./config-schema.ts";
import { ignore } from "./root.ts";

interface ConfigProblem {
  span: Span;
  severity: Severity;
  message: string;
}

type Fields = Record<string, unknown>;
type ReportProblem = (path: PropertyKey[], reason: string, severity?: Severity) => void;

/** An editor does not have the gateway's environment, so each variable stands for itself and is not judged. */
const UNKNOWN = new Proxy({}, { get: (_, name) => `\${${String(name)}}` });
const isVariable = (value: unknown): boolean => typeof value === "string" && value.includes("${");
const entriesOf = (value: unknown): [string, unknown][] => Object.entries(asRecord(value));

function checkWith(
  schema: z.ZodType,
  keys: () => unknown,
  value: unknown,
  base: string[],
  addProblem: ReportProblem,
): void {
  for (const issue of schema.safeParse(value).error?.issues ?? []) {
    const given = valueAt(value, issue.path);
    const path = [...base, ...issue.path];
    if (issue.code === "unrecognized_keys") {
      const at = issue.path.reduce(
        (parent, key) => keysOf(parent).get(String(key)) ?? eachOf(parent),
        keys(),
      );
      for (const key of issue.keys)
        addProblem([...path, key], `There is no such field.${didYouMean(key, keysOf(at).keys())}`);
    } else if (issue.code === "invalid_type" && given === undefined) addProblem(path, "This is required.");
    else if (![given].flat().some(isVariable)) addProblem(path, `${issue.message}.`);
  }
}

async function checkProviders({ providers }: Fields, addProblem: ReportProblem): Promise<void> {
  for (const [name, provider] of entriesOf(providers)) {
    const type = await builtInType(name, provider);
    const config = valueAt(provider, ["config"]) ?? {};
    const base = ["providers", name];
    if (type) checkWith(type.config, () => toJson(type.config), config, [...base, "config"], addProblem);
    const hint = didYouMean(String(valueAt(provider, ["type"]) ?? name), Object.keys(BUILT_IN));
    if (!type && hint)
      addProblem(
        [...base, "type"],
        `This is not a built-in type, so it must be a package.${hint}`,
        "warning",
      );
  }
}

async function checkRouting({ providers, routing }: Fields, addProblem: ReportProblem): Promise<void> {
  const configured = new Map(entriesOf(providers));
  for (const [written, names] of entriesOf(routing)) {
    const channel = channelNamed(written);
    const path = ["routing", written];
    // Only a warning, because a provider may define the channel or accept any name.
    if (!isChannel(channel))
      addProblem(path, `There is no such built-in channel.${didYouMean(channel, CHANNEL_NAMES)}`, "warning");
    for (const name of [names].flat()) {
      if (typeof name !== "string" || isVariable(name)) continue;
      const served = (await builtInType(name, configured.get(name)))?.channels ?? "any";
      if (!configured.has(name) && (configured.size > 0 || name !== "console"))
        addProblem(path, `There is no provider "${name}".${didYouMean(name, configured.keys())}`);
      else if (served !== "any" && !Object.hasOwn(served, channel))
        addProblem(
          path,
          `"${name}" does not serve ${channel}. It serves: ${Object.keys(served).join(", ")}.`,
        );
    }
  }
}

export async function checkConfig(
  source: Source,
  files: ProjectFiles,
  pipesError?: string,
): Promise<ConfigProblem[]> {
  const problems: ConfigProblem[] = [];
  const report = ({ span, reason }: TemplateError): void => {
    problems.push({ span, severity: "error", message: reason });
  };
  const yaml = attempt(() => readYaml(source), report);
  if (!yaml) return problems;
  const addProblem: ReportProblem = (path, reason, severity = "error") => {
    const message = path.length > 0 ? `${path.join(".")}: ${reason}` : reason;
    problems.push({ span: yaml.spanOf(path), severity, message });
  };
  const value = parseConfigFile(source.text, source.file, UNKNOWN).value ?? {};
  if (!isRecord(value)) {
    addProblem([], "Expected keys, such as providers.");
    return problems;
  }
  const { delivery, agents } = splitSettings(value);
  checkWith(configSchema, configKeys, delivery, [], addProblem);
  checkWith(agentsSchema, configKeys, agents, [], addProblem);
  checkWith(sectionsSchema, configKeys, { files: value.files, voice: value.voice }, [], addProblem);
  await checkProviders(value, addProblem);
  await checkRouting(value, addProblem);
  if (pipesError) addProblem(["pipes"], pipesError);
  const brand = attempt(() => readBrand(files.read("brand.yaml")), ignore);
  const { theme } = value;
  // A group of tokens may be written without `tokens` above it.
  const spanOf = (path: readonly PropertyKey[]): Span =>
    yaml.spanOf(["theme", ...path.slice(path[0] === "tokens" && !valueAt(theme, path) ? 1 : 0)]);
  if (brand && isRecord(theme)) attempt(() => changeBrand(brand, theme, spanOf), report);
  return problems;
}
