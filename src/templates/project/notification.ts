import { z } from "zod";
import { describe, FieldError, PatoisError } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import type { ChannelName } from "../../channels/index.ts";
import type { Rendered } from "../../render/render.ts";
import { type Brand, changeBrand, readBrand } from "../brand/brand.ts";
import { CHANNEL_NAMES, channelNamed, isChannel, takesJson, templateSupportOf } from "../channels.ts";
import { type Filled, renderFilled } from "../filled.ts";
import type { Pipe } from "../language/pipes.ts";
import { didYouMean, type Source, type Span, startOf, TemplateError } from "../source.ts";
import { compileTemplate, type Template } from "../template.ts";
import { asJson } from "./data.ts";
import type { ProjectFiles } from "./files.ts";
import { type DataSchema, readSchema } from "./schema.ts";
import { locale as localeSchema, type ProjectSettings, timeZone } from "./settings.ts";
import { checkYaml, readYaml } from "./yaml.ts";

/**
 * How a notification is filled for one reader.
 * @example notification.render("email", data, { locale: "de-DE", time_zone: "Europe/Berlin" });
 */
export interface FillOptions {
  /** Picks the template's language, and how money and dates are written. Defaults to the project's, or `en-US`. */
  locale?: string;
  /** Defaults to the project's, or UTC. */
  time_zone?: string;
  /** Changes to the brand, as for one tenant. */
  brand?: Record<string, unknown>;
}

export interface Sample extends FillOptions {
  name: string;
  data: Record<string, unknown>;
  /** Where a path in its data is written. */
  spanOf(path?: readonly PropertyKey[]): Span;
}

/** What a template's file name says. */
export interface TemplateFile {
  file: string;
  /** Unset for `message.md`. */
  channel: ChannelName | undefined;
  locale: string | undefined;
  /** It is read and compiled on the first call. */
  template(): Template;
}

export const SCHEMA_FILE = "data.schema.yaml";
const SAMPLES_FILE = "data.samples.yaml";
const NO_NAMES = new Map<string, unknown>();

const fields = z.record(z.string(), z.unknown());
const fillOptions = z.object({
  locale: localeSchema.optional(),
  time_zone: timeZone.optional(),
  brand: fields.optional(),
});
const samples = z.strictObject({
  samples: z
    .array(
      fillOptions
        .extend({ name: z.coerce.string(), description: z.string().optional(), data: fields.nullish() })
        .strict(),
    )
    .default([]),
});

function checkedOptions(options: FillOptions): FillOptions {
  const { data, error } = fillOptions.safeParse(options);
  const issue = error?.issues[0];
  if (issue) throw new FieldError(issue.path.map(String), `${issue.message}.`);
  return data ?? {};
}

/** Cached, because most recipients in a batch share a locale and a time zone. */
const checkedRegion = memoize((locale: string | undefined, time_zone: string | undefined) =>
  checkedOptions({ locale, time_zone }),
);

export function parseFileName(name: string): Pick<TemplateFile, "channel" | "locale"> | undefined {
  const [, stem = "", locale, ending] =
    /^([a-z]+)(?:\.([a-z]{2,3}(?:[-_][A-Za-z\d]{2,8})*))?\.(md|json)$/.exec(name) ?? [];
  const channel = channelNamed(stem);
  const isKnown = ending === "md" ? channel === "message" || isChannel(channel) : takesJson(channel);
  const tag = localeSchema.optional().safeParse(locale);
  return isKnown && tag.success
    ? { channel: isChannel(channel) ? channel : undefined, locale: tag.data }
    : undefined;
}

/** The locales to look for, most specific first: `de-AT` gives `de-at`, `de` and then no locale. */
function fallbackTags(locale: string): (string | undefined)[] {
  const subtags = locale.toLowerCase().split("-");
  const tags = subtags.map((_, dropped) => subtags.slice(0, subtags.length - dropped).join("-"));
  return [...tags, undefined];
}

/** What a notification needs from its project. */
interface NotificationDeps {
  readonly files: ProjectFiles;
  readonly settings: ProjectSettings;
  readonly pipes: Record<string, Pipe>;
  /** The folder of notifications, within the project. */
  readonly notifications: string;
  readonly locale: string;
  brand(): Brand;
  partial(name: string, span: Span): Source;
}

/**
 * One folder of a project: a data schema, samples, and a template for each channel and locale.
 * @example project.get("transactional/order-shipped").render("sms", { name: "Ada" }).messages;
 */
export class Notification<Owner extends NotificationDeps = NotificationDeps> {
  readonly id: string;
  readonly folder: string;
  readonly category: "system" | "transactional" | "promotional";
  readonly files: TemplateFile[];
  readonly project: Owner;

  constructor(project: Owner, id: string) {
    const [type] = id.split("/");
    this.project = project;
    this.id = id;
    this.folder = `${project.notifications}/${id}`;
    this.category = type === "system" || type === "promotional" ? type : "transactional";
    this.files = project.files.list(this.folder).files.flatMap((name) => {
      const file = `${this.folder}/${name}`;
      const named = parseFileName(name);
      const compile = (): Template =>
        compileTemplate(project.files.read(file) ?? { file, text: "" }, named?.channel, (partial, span) =>
          project.partial(partial, span),
        );
      return named ? { file, ...named, template: memoize(compile) } : [];
    });
  }

  readonly schema: () => DataSchema | undefined = memoize(() => {
    const source = this.read(SCHEMA_FILE);
    return source && readSchema(source, this.project.files);
  });

  readonly samples: () => Sample[] = memoize(() => {
    const yaml = readYaml(this.read(SAMPLES_FILE) ?? { file: "", text: "" });
    return checkYaml(yaml, samples).samples.map((sample, index) => ({
      ...sample,
      data: sample.data ?? {},
      spanOf: (path = ["name"]) => yaml.spanOf(["samples", index, ...path]),
    }));
  });

  private readonly folderBrand: () => Brand = memoize(() =>
    readBrand(this.read("brand.yaml"), this.project.brand()),
  );

  read(name: string): Source | undefined {
    return this.project.files.read(`${this.folder}/${name}`);
  }

  /** The named sample, or else the first. A notification with no samples gets one with empty data. */
  sample(name?: string): Sample {
    const all = this.samples();
    const found = name === undefined ? all[0] : all.find((sample) => sample.name === name);
    if (found) return found;
    if (name === undefined)
      return {
        name: "",
        data: {},
        spanOf: () => startOf({ file: `${this.folder}/${SAMPLES_FILE}`, text: "" }),
      };
    throw new PatoisError(
      "not-found",
      `${this.id} has no sample ${describe(name)}. Its samples are: ${all.map((sample) => sample.name).join(", ") || "none"}.`,
    );
  }

  /** The locales that its file names mention. */
  get locales(): string[] {
    return [...new Set(this.files.flatMap(({ locale }) => locale ?? []))];
  }

  /** The built-in channels that it has a template for. The locale defaults to the project's. */
  channels(locale?: string): ChannelName[] {
    return CHANNEL_NAMES.filter((channel) => this.fileFor(channel, locale));
  }

  /**
   * The template for a channel and locale. The language counts first: `message.de.md` is chosen over
   * `email.md`.
   */
  fileFor(channel: string, locale: string = this.project.locale): TemplateFile | undefined {
    return this.chooseCached(channel, locale);
  }

  private readonly chooseCached = memoize((channel: string, locale: string) => this.choose(channel, locale));

  /** The files that could serve a channel in exactly one locale: its own if it has any, or else `message.md`. */
  private candidates(channel: string, tag: string | undefined): TemplateFile[] {
    const inLocale = this.files.filter((file) => file.locale?.toLowerCase() === tag);
    const forChannel = inLocale.filter((file) => file.channel === channel);
    return forChannel.length > 0 ? forChannel : inLocale.filter((file) => file.channel === undefined);
  }

  private choose(channel: string, locale: string): TemplateFile | undefined {
    const isEnabled = ({ template }: TemplateFile): boolean => {
      const { enabled = true, channels = [channel] } = template().settings;
      return enabled && channels.includes(channel);
    };
    const matches = fallbackTags(locale).map((tag) => this.candidates(channel, tag));
    const [best, duplicate] = matches.find((files) => files.length > 0) ?? [];
    if (!best) return undefined;
    if (duplicate)
      throw new TemplateError(
        startOf(duplicate.template().source),
        `${best.file} is for the same channel. Keep one of the two.`,
      );
    const [untranslated] = this.candidates(channel, undefined);
    if (best.channel || !untranslated) return isEnabled(best) ? best : undefined;

    // The best match is a shared file. It cannot replace an approved template, since the platform takes
    // free text only within a conversation.
    const isApproved =
      templateSupportOf(untranslated.channel).hasApprovedTemplates &&
      untranslated.template().settings.mode === "template";
    if (isApproved) return isEnabled(untranslated) ? untranslated : undefined;
    // A channel that the untranslated file switches off stays off in a shared translation.
    return isEnabled(best) && isEnabled(untranslated) ? best : undefined;
  }

  /** A template's brand, before any change for one send. */
  brandFor({ settings, spanOf }: Template): Brand {
    return changeBrand(this.folderBrand(), settings.brand, (path) => spanOf(["brand", ...path]));
  }

  /** Checks the data once, and gives the function that fills each channel's template with it. */
  prepare(given: unknown, options: FillOptions = {}): (channel: string) => Filled {
    const data = asJson(given ?? {});
    this.schema()?.check(data);
    const { project } = this;
    const { locale = project.locale, time_zone = project.settings.time_zone ?? "UTC" } = checkedRegion(
      options.locale,
      options.time_zone,
    );
    if (options.brand !== undefined) checkedOptions({ brand: options.brand });
    return (named) => {
      const channel = channelNamed(named);
      const file = this.fileFor(channel, locale);
      if (!file) {
        const known = this.channels(locale);
        throw new FieldError(
          ["channel"],
          `${this.id} has no template for ${describe(named)}.${didYouMean(named, known) || ` It has: ${known.join(", ")}.`}`,
        );
      }
      const template = file.template();
      if (template.errors[0]) throw template.errors[0];
      const language = template.settings.lang ?? file.locale ?? project.locale;
      const brand = changeBrand(this.brandFor(template), options.brand);
      const filling = {
        data,
        brand,
        locale,
        language,
        timeZone: time_zone,
        pipes: project.pipes,
        iterations: 0,
      };
      return template.fill({ filling, names: NO_NAMES }, channel);
    };
  }

  /**
   * Checks the data, and returns the request bodies for a built-in channel. `format` defaults to the
   * channel's.
   */
  render(channel: string, data: unknown, options: FillOptions & { format?: string } = {}): Rendered<unknown> {
    const filled = this.prepare(data, options)(channel);
    return renderFilled(filled, channelNamed(channel) as ChannelName, options.format);
  }
}
