// A Jinja template may run for a second, however small it is. So one that proves slow is moved off the event loop.
import { weigh } from "../../base/json.ts";
import { canOffload, offload } from "../../offload/child.ts";
import type { Task } from "../../offload/tasks.ts";
import { checkJinja, isOutOfTime, renderJinja } from "../../templates/jinja.ts";
import type { PipeContext } from "../../templates/language/pipes.ts";
import { RecentCache } from "../recent-cache.ts";

interface JinjaInput {
  text: string;
  variables: object;
  context: PipeContext;
  isHtml?: boolean;
}

const MAX_INLINE_MS = 25;
const MAX_INLINE_WEIGHT = 128 * 1024;

/** Compiling a template of this length takes about 10 ms. */
const MAX_INLINE_CHECK_LENGTH = 32 * 1024;

/** Remembered, so that each person of a batch does not cost another try that runs out of time. */
const slowTemplates = new RecentCache<true>();

export const jinjaTask: Task<JinjaInput, string> = {
  name: "jinja",
  run: ({ text, variables, context, isHtml }) => renderJinja(text, variables, context, isHtml),
};

export const jinjaCheckTask: Task<{ text: string; path: string[] }, null> = {
  name: "jinja-check",
  run({ text, path }) {
    checkJinja(text, path);
    return null;
  },
};

/** Rejects with a `FieldError` at `path` unless the text is a template. */
export async function checkTemplateText(text: string, path: string[]): Promise<void> {
  if (text.length > MAX_INLINE_CHECK_LENGTH) await offload(jinjaCheckTask, { text, path });
  else if (text !== "") checkJinja(text, path);
}

export async function fillJinja(input: JinjaInput): Promise<string> {
  if (!canOffload()) return jinjaTask.run(input);
  const { text, variables, context, isHtml } = input;
  if (!slowTemplates.get(text) && weigh(input, MAX_INLINE_WEIGHT) <= MAX_INLINE_WEIGHT) {
    try {
      return renderJinja(text, variables, context, isHtml, MAX_INLINE_MS);
    } catch (error) {
      if (!isOutOfTime(error)) throw error;
      slowTemplates.set(text, true, 0);
    }
  }
  return offload(jinjaTask, input);
}
