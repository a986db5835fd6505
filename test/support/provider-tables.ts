// The docs' tables about the built-in providers, read from their definitions.

import { BUILT_IN } from "../../src/providers/registry.ts";
import { keysOf, toJson } from "../../src/tooling/lsp/config-schema.ts";
import { PROVIDER_HELP } from "../../src/tooling/lsp/provider-help.ts";

const code = (text) => `\`${text}\``;
const types = await Promise.all(
  Object.entries(BUILT_IN).map(async ([name, load]) => ({ name, ...(await load()) })),
);

/** Every email provider takes these, so they are listed once. */
const isMailSetting = (key) => ["aliases", "max_mail_bytes"].includes(key);
const smtp = types.find(({ name }) => name === "smtp");

function defaultOf(setting) {
  const isShown = setting.default !== undefined && typeof setting.default !== "object";
  return isShown ? code(setting.default) : "";
}

function settingsTable({ name, config }, isListed) {
  const schema = toJson(config);
  const settings = [...keysOf(schema)].filter(([key]) => isListed(key));
  const rows = settings.map(([key, setting]) => {
    const help = PROVIDER_HELP[name]?.[key];
    if (!help) throw new Error(`PROVIDER_HELP does not describe ${name}.${key}.`);
    return [code(key), schema.required?.includes(key) ? "Required" : defaultOf(setting), help];
  });
  return [["Key", "Default", "Meaning"], ...rows];
}

function rateOf(rate) {
  if (!rate) return "";
  const { per_second, burst } = rate;
  const pace = per_second < 1 ? `${Math.round(per_second * 60)}/min` : `${per_second.toLocaleString("en")}/s`;
  return `${pace} (${burst.toLocaleString("en")})`;
}

function durationOf(ms) {
  if (!ms) return "";
  if (ms < 60_000) return `${ms / 1000} s`;
  return ms < 3_600_000 ? `${ms / 60_000} min` : `${ms / 3_600_000} h`;
}

function channelsOf(channels) {
  if (channels === "any") return "Any";
  return Object.entries(channels)
    .map(([channel, format]) => `${code(channel)} (${code(format)})`)
    .join(", ");
}

/** `providers` compares them all, and one such as `slack_settings` lists a provider's settings. */
export const PROVIDER_TABLES = {
  providers: [
    ["Type", "Channel (format)", "Rate (burst)", "For each chat", "Idempotent for"],
    ...types.map(({ name, channels, rates, idempotentForMs }) => [
      code(name),
      channelsOf(channels),
      rateOf(rates?.provider),
      rateOf(rates?.chat),
      durationOf(idempotentForMs),
    ]),
  ],
  mail_settings: settingsTable(smtp, isMailSetting),
  ...Object.fromEntries(
    types.map((type) => [`${type.name}_settings`, settingsTable(type, (key) => !isMailSetting(key))]),
  ),
};
