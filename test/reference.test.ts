// The docs' tables that come from the code. `npm run guides` writes them anew.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { channels } from "../src/index.ts";
import { BOLD, CODE, ITALIC, STRIKE, UNDERLINE } from "../src/layout/runs.ts";
import { INBOUND_FEATURES } from "../src/providers/core/events.ts";
import { BUILT_IN } from "../src/providers/registry.ts";
import { FRONTMATTER } from "../src/templates/frontmatter.ts";
import { ATTRIBUTES, DIRECTIVES, IMAGE_ATTRIBUTES } from "../src/templates/language/directives.ts";
import { PIPES } from "../src/templates/language/pipes.ts";
import { projectRoot } from "./support/command.ts";
import { EVENT_TABLE } from "./support/event-table.ts";
import { PROVIDER_TABLES } from "./support/provider-tables.ts";
import { SETTINGS_TABLES } from "./support/settings-tables.ts";

const code = (text) => `\`${text}\``;
const usages = (table) => [...table.values()].map(({ usage, summary }) => [code(usage), summary]);
const STYLES = { bold: BOLD, italic: ITALIC, strike: STRIKE, underline: UNDERLINE, code: CODE };

function capabilities([name, { formats, defaultFormat }]) {
  const { traits, limits } = formats[defaultFormat];
  const views = Object.keys(traits.views ?? {}).filter(
    (type) => !/^(?:any|native|heading|section)$/.test(type),
  );
  return [
    code(name),
    Object.keys(STYLES)
      .filter((style) => traits.styles & STYLES[style])
      .join(", "),
    traits.canLink?.("https://example.com/", "label") ? "yes" : "",
    traits.tableColumns || name === "email" ? "native" : traits.monospace ? "monospace" : "records",
    name === "email" || name === "web" ? "all" : views.sort().join(", "),
    Number.isFinite(limits.length) ? limits.length.toLocaleString("en") : "",
  ];
}

/** A row for each channel of each provider that receives. */
const receivers = (await Promise.all(Object.values(BUILT_IN).map((load) => load()))).flatMap(
  ({ title, receives = {} }) =>
    Object.entries(receives).map(([channel, features]) => [
      title,
      code(channel),
      INBOUND_FEATURES.filter((feature) => features.includes(feature)).join(", "),
    ]),
);

const TABLES = {
  ...PROVIDER_TABLES,
  ...SETTINGS_TABLES,
  events: EVENT_TABLE,
  inbound: [["Provider", "Channel", "Brings in, besides text"], ...receivers],
  directives: [["Directive", "Does"], ...usages(DIRECTIVES)],
  pipes: [["Pipe", "Does"], ...usages(PIPES)],
  attributes: [
    ["Key", "Takes"],
    ...Object.entries({ ...ATTRIBUTES, ...IMAGE_ATTRIBUTES }).map(([key, summary]) => [code(key), summary]),
  ],
  frontmatter: [
    ["Key", "Channel", "Meaning"],
    ...[...FRONTMATTER].map(([key, { channel = "all", summary }]) => [code(key), channel, summary]),
  ],
  capabilities: [
    ["Channel", "Styles", "Labelled links", "Tables", "Native forms", "Length"],
    ...Object.entries(channels).map(capabilities),
  ],
};

const toRow = (cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |\n`;
const toTable = ([header, ...rows]) =>
  `${toRow(header)}${"|---".repeat(header.length)}|\n${rows.map(toRow).join("")}`;

test.each([
  "docs/template-reference.md",
  "docs/channels.md",
  "docs/turns.md",
  "docs/configuration.md",
  "docs/agents.md",
  "docs/providers.md",
  "docs/providers/chat.md",
  "docs/providers/other.md",
])("%s has the code's own tables", async (page) => {
  const path = join(projectRoot, page);
  const fresh = readFileSync(path, "utf8").replace(
    /(<!-- (?!end)(\w+) -->\n).*?(?=<!-- end -->)/gs,
    (_, mark, name) => mark + toTable(TABLES[name]),
  );
  expect(fresh).toContain("|\n<!-- end -->");
  await expect(fresh).toMatchFileSnapshot(path);
});

test("docs/configuration.md has a place for every table of settings", () => {
  const page = readFileSync(join(projectRoot, "docs/configuration.md"), "utf8");
  expect(Object.keys(SETTINGS_TABLES).filter((name) => !page.includes(`<!-- ${name} -->`))).toEqual([]);
});
