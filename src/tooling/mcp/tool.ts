import { z } from "zod";
import { ProjectFiles } from "../../templates/project/files.ts";
import { Project, readProjectSettings } from "../../templates/project/project.ts";
import { locale as languageTag } from "../../templates/project/settings.ts";
import { currentPipes } from "../pipes.ts";
import { checkInside } from "./inside.ts";

export interface McpTool<Input extends z.ZodRawShape = z.ZodRawShape> {
  name: string;
  summary: string;
  input: Input;
  /** What it changes. Unset if it only reads. */
  effect?: "writes" | "sends";
  /** `folder` is the project's. */
  run(input: z.output<z.ZodObject<Input>>, folder: string): object | Promise<object>;
}

export const defineTool = <Input extends z.ZodRawShape>(tool: McpTool<Input>): McpTool => tool as McpTool;

export const fields: z.ZodType<Record<string, unknown>> = z.record(z.string(), z.unknown());

/** Opens the project afresh. Each tool call does so, because the agent edits files between calls. */
export async function openNow(folder: string): Promise<Project> {
  const files = new ProjectFiles(folder);
  const settings = readProjectSettings(files);
  if (typeof settings.pipes === "string")
    checkInside(folder, settings.pipes, "Export the pipes from a module inside it.");
  return new Project(files, settings, await currentPipes(folder, settings));
}

export const locale: z.ZodOptional<z.ZodType<string>> = languageTag
  .optional()
  .describe("The reader's locale, such as de-DE.");
