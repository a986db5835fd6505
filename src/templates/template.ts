// Compiles one template file, Markdown or JSON, into a function from data to content.
// Rendered messages are never cached. Only what no data can change is, such as date patterns and a brand's CSS.

import { isRecord } from "../base/records.ts";
import { root } from "../document/builders.ts";
import type { Block } from "../document/nodes.ts";
import { approvedTemplate } from "./approved.ts";
import { themeOf } from "./brand/look.ts";
import { CHANNEL_NAMES, templateSupportOf } from "./channels.ts";
import { type Filled, fromJson, optionsOf } from "./filled.ts";
import { checkFrontmatter, type Frontmatter, splitFrontmatter } from "./frontmatter.ts";
import type { Attributes } from "./language/attributes.ts";
import { compileOutline } from "./language/compile.ts";
import type { TemplateScope } from "./language/evaluate.ts";
import { compileJson, parseJson } from "./language/json.ts";
import { type Outline, type OutlineDeps, readOutline } from "./language/outline.ts";
import type { Fill, Slot } from "./language/slots.ts";
import { readYaml, type Yaml } from "./project/yaml.ts";
import { attempt, type Source, startOf, TemplateError } from "./source.ts";

export interface Template {
  source: Source;
  /** Unset for `message.md`. */
  channel: string | undefined;
  settings: Frontmatter;
  /** Where a key of its settings is written. */
  spanOf: Yaml["spanOf"];
  outline: Outline[];
  /** The `{{…}}` slots that are not in the outline: those in frontmatter or in JSON. */
  slots: Slot[];
  attributes: Attributes[];
  /** A template that has any errors cannot be filled. */
  errors: TemplateError[];
  fill(scope: TemplateScope, channel: string): Filled;
}

type Compiled = Omit<Template, "source" | "channel" | "errors">;

/** A frontmatter setting whose value may hold slots. */
type CompiledSetting = { key: keyof Frontmatter } & ReturnType<typeof compileJson>;

const noBlocks: Fill<Block[]> = () => [];

/** Compiles the settings that each channel reads, by the channel's name. */
function compileSettings(
  settings: Frontmatter,
  source: Source,
  { report }: OutlineDeps,
): Map<string, CompiledSetting[]> {
  function compile(key: keyof Frontmatter): CompiledSetting[] {
    const value = settings[key];
    if (value === undefined) return [];
    const compiled = attempt(() => compileJson(value, undefined, startOf(source)), report);
    return compiled ? [{ key, ...compiled }] : [];
  }
  return new Map(
    CHANNEL_NAMES.map((channel) => {
      const keys = (templateSupportOf(channel).settings ?? []) as (keyof Frontmatter)[];
      return [channel, keys.flatMap(compile)];
    }),
  );
}

const headersFirst = (a: Block, b: Block): number =>
  Number(b.type === "header") - Number(a.type === "header");

function compileMarkdown(source: Source, channel: string | undefined, reading: OutlineDeps): Compiled {
  const { read, body } = splitFrontmatter(source);
  const yaml = attempt(read, reading.report) ?? readYaml(source, 0, 0);
  const settings = attempt(() => checkFrontmatter(yaml), reading.report) ?? {};
  const outline = readOutline(source, body, reading);
  const compiled = attempt(() => compileOutline(outline, channel), reading.report);
  const fillBlocks = compiled?.fill ?? noBlocks;
  const settingsByChannel = compileSettings(settings, source, reading);
  const approved =
    settings.mode === "template"
      ? attempt(() => approvedTemplate(settings, outline, yaml.spanOf(["mode"])), reading.report)
      : undefined;

  function fill(scope: TemplateScope, target: string): Filled {
    const support = templateSupportOf(target);
    if (approved && support.hasApprovedTemplates) return approved(scope);
    const { brand, language } = scope.filling;
    const values: Record<string, unknown> = { dir: settings.dir };
    for (const setting of settingsByChannel.get(target) ?? []) values[setting.key] = setting.fill(scope);
    const options = optionsOf(values as Frontmatter, language);
    if (support.isThemed) options.theme = themeOf(brand);
    const blocks = fillBlocks(scope);
    if (support.isHeaderFirst) blocks.sort(headersFirst);
    return { document: root(blocks), options, format: support.format };
  }
  const slots = [...settingsByChannel.values()].flat().flatMap((setting) => setting.slots);
  return { settings, spanOf: yaml.spanOf, outline, slots, attributes: compiled?.attributes ?? [], fill };
}

function compileNative(source: Source, channel: string): Compiled {
  const whole = { source, start: 0, end: source.text.length };
  const json = parseJson(whole);
  if (!isRecord(json)) throw new TemplateError(startOf(source), "Expected a JSON object.");
  const { $norq, $patois = $norq, ...body } = json;
  const spanOf: Yaml["spanOf"] = (path) => {
    const start = Math.max(0, source.text.indexOf(`"${String(path.at(-1))}"`));
    return { source, start, end: start + 1 };
  };
  // JSON that is rendered like Markdown has its device settings at the top level, where the linter should see them.
  const isRequestBody = templateSupportOf(channel).json?.toBodies !== undefined;
  const { ios, android, web } = isRequestBody ? ({} as typeof body) : body;
  const settings = checkFrontmatter({ value: { ios, android, web, ...($patois as object) }, spanOf });
  const { fill, slots } = compileJson(body, channel, whole);
  return {
    settings,
    spanOf,
    slots,
    outline: [],
    attributes: [],
    fill: (scope) => fromJson(fill(scope) as Record<string, unknown>, channel, scope.filling.language),
  };
}

/** Never throws: for a file with errors it returns as much as could be read, and lists them in `errors`. */
export function compileTemplate(
  source: Source,
  channel: string | undefined,
  partial: OutlineDeps["partial"],
): Template {
  const errors: TemplateError[] = [];
  function report(error: TemplateError): void {
    errors.push(error);
  }
  const reading = { partial, report };
  function compile(): Compiled {
    if (!channel || !source.file.endsWith(".json")) return compileMarkdown(source, channel, reading);
    const native = attempt(() => compileNative(source, channel), report);
    // JSON that cannot be read becomes an empty template.
    return native ?? compileMarkdown({ ...source, text: "" }, channel, reading);
  }
  return { source, channel, errors, ...compile() };
}
