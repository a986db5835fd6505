// The tables of docs/configuration.md, from the config's schemas and the help that editors show.
import { CONFIG_HELP } from "../../src/tooling/lsp/config-help.ts";
import { configDefaults, configKeys, eachOf, keysOf, valueAt } from "../../src/tooling/lsp/config-schema.ts";

/** The keys that each table shows. `otherSettings` takes the rest, so that a new section cannot be left out. */
const PREFIXES = {
  providerSettings: "providers.*.",
  deliverySettings: "delivery.",
  flowSettings: "flows.*.",
  channelSettings: "channels.*.",
  chatSettings: "chat.",
  fileSettings: "files.",
  voiceSettings: "voice.",
  serverSettings: "server.",
  otherSettings: "",
};

/** A default that no schema holds is the last sentence of the key's help. */
const DESCRIBED_DEFAULT = / By default, (.+)\.$/;

const code = (text) => `\`${text}\``;

/** The keys directly under a key. `*` stands for a name that people choose. */
function childrenOf({ path, schema }) {
  const under = (parent, parentPath) =>
    [...keysOf(parent)].map(([name, child]) => ({ name, path: [...parentPath, name], schema: child }));
  return [...under(schema, path), ...under(eachOf(schema), [...path, "*"])];
}

function defaultOf({ path, schema }) {
  const value = schema.default ?? valueAt(configDefaults(), path);
  return value === undefined || typeof value === "object" ? undefined : code(value);
}

const helpOf = ({ path }) => CONFIG_HELP[path.join(".")];

/** A row for the key, or for each key under it where those have help of their own. */
function settingsOf(key) {
  const children = childrenOf(key);
  if (children.some(helpOf)) return children.flatMap(settingsOf);
  const help = helpOf(key);
  if (!help) throw new Error(`Describe ${key.path.join(".")} in config-help.ts.`);
  const names = children.map(
    (child) => code(child.name) + (defaultOf(child) ? ` (${defaultOf(child)})` : ""),
  );
  const meaning = help.replace(DESCRIBED_DEFAULT, "");
  return {
    path: key.path.join("."),
    fallback: defaultOf(key) ?? DESCRIBED_DEFAULT.exec(help)?.[1] ?? "",
    meaning: names.length > 0 ? `${meaning} It takes ${names.join(", ")}.` : meaning,
  };
}

const settings = settingsOf({ path: [], schema: configKeys() });
const tableOf = ({ path }) => Object.keys(PREFIXES).find((table) => path.startsWith(PREFIXES[table]));

/** Keys that only override a key of another section share a row. This is its meaning, by their default. */
const OVERRIDES = {
  "as in `chat`": "These override the keys of `chat`.",
  "the flow's": "These override the flow's keys.",
};

function rowsOf(table, prefix) {
  const listed = settings.filter((setting) => tableOf(setting) === table);
  const keyOf = ({ path }) => code(path.slice(prefix.length));
  const rows = listed
    .filter(({ fallback }) => !OVERRIDES[fallback])
    .map((setting) => [keyOf(setting), setting.fallback, setting.meaning]);
  for (const [fallback, meaning] of Object.entries(OVERRIDES)) {
    const keys = listed.filter((setting) => setting.fallback === fallback).map(keyOf);
    if (keys.length > 0) rows.push([keys.join(", "), "", meaning]);
  }
  return rows;
}

export const SETTINGS_TABLES = Object.fromEntries(
  Object.entries(PREFIXES).map(([table, prefix]) => [
    table,
    [["Key", "Default", "Meaning"], ...rowsOf(table, prefix)],
  ]),
);
