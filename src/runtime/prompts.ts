import { type FilledPrompt, type FromPrompt, fillStoredPrompt } from "../conversations/prompts.ts";
import type { Patois } from "./patois.ts";

/**
 * Fills in a stored template of the type `llm_prompt`. Resolves with nothing if no prompt is named.
 * @example await fillPrompt(patois, { prompt_id: "tutor", variable_values: { subject: "maths" } })
 */
export async function fillPrompt(patois: Patois, from: FromPrompt): Promise<FilledPrompt | undefined> {
  const { region } = await patois.engine;
  return fillStoredPrompt({ templates: patois.templates, region }, from);
}
