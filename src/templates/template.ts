// One file, compiled.

import { isRecord } from "../base/records.ts";
import { root } from "../document/builders.ts";
import type { Block } from "../document/nodes.ts";
import { approvedTemplate } from "./approved.ts";
import { themeOf } from "./brand/look.ts";
import { type Filled, fromJson, optionsOf } from "./filled.ts";
import { checkFrontmatter, type Frontmatter, splitFrontmatter } from "./frontmatter.ts";
import type { Attributes } from "./language/attributes.ts";
import { compileOutline } from "./language/compile.ts";
import type { Scope } from "./language/evaluate.ts";
import { compileJson, parseJson } from "./language/json.ts";
import { type Outline, type Reading, readOutline } from "./language/outline.ts";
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
  /** Those outside the outline: in frontmatter, or in JSON. */
  slots: Slot[];
  attributes: Attributes[];
  /** With any of these it cannot be filled. */
  errors: TemplateError[];
  fill(scope: Scope, channel: string): Filled;
}

type Compiled = Omit<Template, "source" | "channel" | "errors">;

/** A setting that may hold slots. */
type Head = { key: keyof Frontmatter } & ReturnType<typeof compileJson>;

/** The settings that may hold slots, by the channel that reads them. */
const FILLED: Record<string, (keyof Frontmatter)[]> = {
  email: ["subject", "preheader", "headers"],
  push: ["title", "ios", "android", "web", "data"],
};
const nothing: Fill<never[]> = () => [];

function compileMarkdown(source: Source, channel: string | undefined, reading: Reading): Compiled {
  const { read, body } = splitFrontmatter(source);
  const yaml = attempt(read, reading.report) ?? readYaml(source, 0, 0);
  const settings = attempt(() => checkFrontmatter(yaml), reading.report) ?? {};
  const outline = readOutline(source, body, reading);
  const compiled = attempt(() => compileOutline(outline, channel), reading.report);
  const blocks: Fill<Block[]> = compiled?.fill ?? nothing;
  const heads = new Map(
    Object.entries(FILLED).map(([name, keys]) => {
      const compile = (key: keyof Frontmatter): Head[] => {
        const given = settings[key];
        const own =
          given === undefined
            ? undefined
            : attempt(() => compileJson(given, undefined, startOf(source)), reading.report);
        return own ? [{ key, ...own }] : [];
      };
      return [name, keys.flatMap(compile)];
    }),
  );
  const approved =
    settings.mode === "template"
      ? attempt(() => approvedTemplate(settings, outline, yaml.spanOf(["mode"])), reading.report)
      : undefined;

  function fill(scope: Scope, to: string): Filled {
    if (approved && to === "whatsapp") return approved(scope);
    const { brand, language } = scope.filling;
    const head: Record<string, unknown> = { dir: settings.dir };
    for (const own of heads.get(to) ?? []) head[own.key] = own.fill(scope);
    const options = optionsOf(head as Frontmatter, language);
    if (to === "email") options.theme = themeOf(brand);
    const filled = blocks(scope);
    // A push takes its title from what comes first, and a header outranks a heading.
    if (to === "push") filled.sort((a, b) => Number(b.type === "header") - Number(a.type === "header"));
    return { document: root(filled), options, format: to === "slack" ? "sections" : undefined };
  }
  const slots = [...heads.values()].flat().flatMap((head) => head.slots);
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
  const { ios, android, web } = channel === "push" ? body : ({} as typeof body);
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

/** It never throws: a file with faults gives as much as could be read, with its `errors`. */
export function compileTemplate(
  source: Source,
  channel: string | undefined,
  partial: Reading["partial"],
): Template {
  const errors: TemplateError[] = [];
  const reading = { partial, report: (error: TemplateError) => void errors.push(error) };
  const compiled =
    channel && source.file.endsWith(".json")
      ? (attempt(() => compileNative(source, channel), reading.report) ??
        compileMarkdown({ ...source, text: "" }, channel, reading))
      : compileMarkdown(source, channel, reading);
  return { source, channel, errors, ...compiled };
}
