// The keys of the config file that are about templates.
import { z } from "zod";
import { describe } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import type { ChannelName } from "../../channels/index.ts";
import { CHANNEL_NAMES, channelNamed } from "../channels.ts";
import type { Pipe } from "../language/pipes.ts";

export const CONFIG_FILES: readonly string[] = [
  "patois.config.yaml",
  "patois.config.yml",
  "norq.config.yaml",
];
export const LANGUAGES = ["typescript", "python", "go", "java", "ruby"] as const;

export interface CodegenTarget {
  lang: (typeof LANGUAGES)[number];
  out: string;
  /** The package or module that the code declares, where the language has one. */
  package?: string;
}

/** The config keys that a project of templates reads. */
export interface ProjectSettings {
  /** The folder of notifications. Defaults to `notifications`. */
  notifications?: string;
  /** The language of templates whose names give none, and the locale of a send that gives none. Defaults to `en-US`. */
  locale?: string;
  /** Defaults to UTC. */
  time_zone?: string;
  /** A module whose exports are pipes or, in code, the pipes themselves. */
  pipes?: string | Record<string, Pipe>;
  /** Changes to `brand.yaml`. */
  theme?: Record<string, unknown>;
  codegen?: CodegenTarget[];
}

/** Turns a constructor that throws on bad input into a test. */
const accepts = (make: (value: string) => unknown) => (value: string) => {
  try {
    return !!make(value);
  } catch {
    return false;
  }
};

export const locale: z.ZodType<string> = z
  .string()
  .transform((tag) => tag.replaceAll("_", "-"))
  .refine(
    accepts((tag) => new Intl.Locale(tag)),
    'Expected a language tag, such as "de-DE"',
  );

export const channelName: z.ZodType<ChannelName, string> = z
  .string()
  .transform(channelNamed)
  .pipe(
    z.enum(CHANNEL_NAMES, {
      error: ({ input }) =>
        `There is no channel ${describe(input)}. The channels are: ${CHANNEL_NAMES.join(", ")}`,
    }),
  );

const SHORT_NAMES: Record<string, string> = { ts: "typescript", py: "python", rb: "ruby" };

export const language: z.ZodType<CodegenTarget["lang"]> = z
  .enum([...LANGUAGES, ...Object.keys(SHORT_NAMES)])
  .transform((name) => (SHORT_NAMES[name] ?? name) as CodegenTarget["lang"]);

export const timeZone: z.ZodType<string> = z
  .string()
  .refine(
    accepts(memoize((zone) => !!new Intl.DateTimeFormat("en", { timeZone: zone }))),
    'Expected a time zone, such as "Europe/Berlin"',
  );

export const settingsShape: { [Key in keyof ProjectSettings]-?: z.ZodType<ProjectSettings[Key]> } = {
  notifications: z.string().min(1).optional(),
  locale: locale.optional(),
  time_zone: timeZone.optional(),
  pipes: z
    .union([
      z.string().min(1),
      z.record(
        z.string(),
        z.custom<Pipe>((pipe) => typeof pipe === "function"),
      ),
    ])
    .optional(),
  theme: z.record(z.string(), z.unknown()).optional(),
  codegen: z
    .array(z.strictObject({ lang: language, out: z.string().min(1), package: z.string().optional() }))
    .optional(),
};
