import { z } from "zod";
import { Files } from "../../templates/project/files.ts";
import { Project, readProjectSettings } from "../../templates/project/project.ts";
import { locale as languageTag } from "../../templates/project/settings.ts";
import { currentPipes } from "../pipes.ts";
import { checkInside } from "./inside.ts";

export interface Tool<Input extends z.ZodRawShape = z.ZodRawShape> {
  name: string;
  summary: string;
  input: Input;
  /** What it changes. Unset if it only reads. */
  effect?: "writes" | "sends";
  /** `folder` is the project's. */
  run(input: z.output<z.ZodObject<Input>>, folder: string): object | Promise<object>;
}

export const defineTool = <Input extends z.ZodRawShape>(tool: Tool<Input>): Tool => tool as Tool;

export const fields: z.ZodType<Record<string, unknown>> = z.record(z.string(), z.unknown());

/** It is read anew for each call, since the agent edits it in between. */
export async function openNow(folder: string): Promise<Project> {
  const files = new Files(folder);
  const settings = readProjectSettings(files);
  if (typeof settings.pipes === "string")
    checkInside(folder, settings.pipes, "Export the pipes from a module inside it.");
  return new Project(files, settings, await currentPipes(folder, settings));
}

export const locale: z.ZodOptional<z.ZodType<string>> = languageTag
  .optional()
  .describe("The reader's locale, such as de-DE.");
