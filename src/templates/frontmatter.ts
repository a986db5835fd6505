import { z } from "zod";
import { CUSTOM_HEADER } from "../channels/email/index.ts";
import { channelName, locale } from "./project/settings.ts";
import { checkYaml, readYaml, type Yaml } from "./project/yaml.ts";
import { type Source, startOf, TemplateError } from "./source.ts";

type Fields = Record<string, unknown>;

export interface Frontmatter {
  enabled?: boolean;
  channels?: string[];
  brand?: Fields;
  lang?: string;
  subject?: string;
  preheader?: string;
  dir?: "ltr" | "rtl" | "auto";
  headers?: Record<string, string>;
  title?: string;
  ios?: Fields;
  android?: Fields;
  web?: Fields;
  data?: Fields;
  mode?: "text" | "interactive" | "template";
  template_name?: string;
  template_language?: string;
  content_sid?: string;
}

const text = z.union([z.string(), z.number().transform(String)], {
  error: "Expected text. Put it in quotes if it starts with {{",
});
const fields = z.record(z.string(), z.unknown());

const KEYS: Record<keyof Frontmatter, [channel: string | undefined, summary: string, schema: z.ZodType]> = {
  enabled: [undefined, "false switches this file's channel off.", z.boolean()],
  channels: [undefined, "In message.md, the channels that it is for. By default, all.", z.array(channelName)],
  brand: [undefined, "Changes to the brand, for this template.", fields],
  lang: [undefined, "The language that it is written in.", locale],
  subject: ["email", "The subject line.", text],
  preheader: ["email", "The line that an inbox shows beside the subject.", text],
  dir: ["email", "ltr, rtl or auto.", z.enum(["ltr", "rtl", "auto"])],
  headers: [
    "email",
    "More headers, such as List-Unsubscribe.",
    z.record(z.string().regex(CUSTOM_HEADER), text, { error: "A template cannot set this header" }),
  ],
  title: ["push", "The title, if there is no header or heading.", text],
  ios: ["push", "Settings for iOS, such as badge, sound and interruption_level.", fields],
  android: ["push", "Settings for Android, such as priority and channel_id.", fields],
  web: ["push", "Settings for browsers, such as icon and tag.", fields],
  data: ["push", "Values for the app.", fields],
  mode: [
    "whatsapp",
    "template sends an approved template, with each value in the text as its next parameter.",
    z.enum(["text", "interactive", "template"]),
  ],
  template_name: ["whatsapp", "The approved template's name.", text],
  template_language: ["whatsapp", "The approved template's language code.", text],
  content_sid: ["whatsapp", "The approved template's id at Twilio.", text],
};

/** The values that an editor can suggest for a key. */
function valuesOf(schema: z.ZodType): unknown[] {
  if (schema instanceof z.ZodEnum) return schema.options;
  return schema instanceof z.ZodBoolean ? [true, false] : [];
}

export const FRONTMATTER: ReadonlyMap<
  string,
  { channel: string | undefined; summary: string; values: unknown[] }
> = new Map(
  Object.entries(KEYS).map(([key, [channel, summary, keySchema]]) => [
    key,
    { channel, summary, values: valuesOf(keySchema) },
  ]),
);

// Unknown keys are left for the linter to warn of.
const schema = z.looseObject(
  Object.fromEntries(Object.entries(KEYS).map(([key, [, , keySchema]]) => [key, keySchema.optional()])),
);

export const checkFrontmatter = (yaml: Yaml): Frontmatter => checkYaml(yaml, schema) as Frontmatter;

/** The YAML between the opening lines of dashes, and where the rest starts. */
export function splitFrontmatter(source: Source): { read(): Yaml; body: number } {
  const [opening] = /^\s*---[ \t]*\n/.exec(source.text) ?? [];
  if (!opening) return { read: () => readYaml(source, 0, 0), body: 0 };
  const closing = /^---[ \t]*$\n?/m.exec(source.text.slice(opening.length));
  const end = opening.length + (closing?.index ?? 0);
  function read(): Yaml {
    if (closing) return readYaml(source, opening?.length, end);
    throw new TemplateError(startOf(source), "The frontmatter is never closed by a --- line.");
  }
  return { read, body: end + (closing?.[0].length ?? 0) };
}
