// A stored prompt, filled in.

import { z } from "zod";
import type { Turn } from "../agents/agent.ts";
import { FieldError, PatoisError } from "../base/errors.ts";
import { checkDepth, name, parseField } from "../base/validation.ts";
import type { TemplateDeps } from "../delivery/templates/apply.ts";
import { enforce } from "../delivery/templates/definitions.ts";
import type { StoredTemplates } from "../delivery/templates/stored.ts";

export interface FromPrompt {
  /** The id of a stored template whose type is `llm_prompt`. Or else give its name. */
  prompt_id?: string;
  prompt_name?: string;
  /** Defaults to the newest. */
  prompt_version?: number;
  variable_values?: Record<string, unknown>;
}

export interface FilledPrompt {
  id: string;
  version: number;
  /** With the defaults that were used. */
  values: Record<string, unknown>;
  text: string;
  sampling: NonNullable<Turn["sampling"]>;
}

const MAX_CHARACTERS = 1_000_000;

export const promptShape: { [Name in keyof Required<FromPrompt>]: z.ZodType<FromPrompt[Name]> } = {
  prompt_id: name.optional(),
  prompt_name: name.optional(),
  prompt_version: z.int32().min(1).optional(),
  variable_values: z.record(z.string(), z.unknown()).optional(),
};
const schema = z.object(promptShape);

export interface PromptDeps extends Pick<TemplateDeps, "region"> {
  templates: Pick<StoredTemplates, "get" | "named">;
}

/** Resolves with nothing if no prompt is named. */
export async function fillStoredPrompt(
  { templates, region }: PromptDeps,
  from: FromPrompt,
): Promise<FilledPrompt | undefined> {
  const { prompt_id, prompt_name, prompt_version, variable_values } = parseField(schema, from);
  const field = prompt_id || !prompt_name ? "prompt_id" : "prompt_name";
  if (prompt_id && prompt_name) throw new FieldError([field], "Give an id or a name, not both.");
  if (!prompt_id && !prompt_name) {
    if (prompt_version || variable_values)
      throw new FieldError([field], "A version or variables need a prompt.");
    return undefined;
  }
  checkDepth(variable_values, "variable_values");
  if (JSON.stringify(variable_values ?? {}).length > MAX_CHARACTERS)
    throw new PatoisError("input-too-large", `The variables are over ${MAX_CHARACTERS} characters.`);

  const find = async () =>
    templates.get(prompt_id ?? (await templates.named(prompt_name as string)).template_id, prompt_version);
  const template = await find().catch((error) => {
    throw error.code === "not-found" || error.code === "conflict"
      ? new FieldError([field], error.message)
      : error;
  });
  const { template_id: id, version, content, metadata = {} } = template;
  if (template.template_type !== "llm_prompt" || typeof content !== "string")
    throw new FieldError([field], "That template's type is not llm_prompt.");

  const values = await enforce(template.variables, variable_values ?? {}, "variable_values");
  const { locale = "en-US", time_zone: timeZone = "UTC" } = region;
  const { fillJinja } = await import("../delivery/templates/jinja-task.ts");
  const { default_model: model, default_temperature: temperature, default_max_tokens: max_tokens } = metadata;
  try {
    const text = await fillJinja({
      text: content,
      variables: values,
      context: { locale, language: locale, timeZone },
    });
    return {
      id,
      version,
      values,
      text,
      sampling: { model, temperature, max_tokens } as FilledPrompt["sampling"],
    };
  } catch (error) {
    throw error instanceof FieldError ? new FieldError(["variable_values"], error.reason) : error;
  }
}
