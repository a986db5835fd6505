import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { PatoisError } from "../../base/errors.ts";
import { serveTools } from "../../tooling/mcp/server.ts";
import { claimStdout } from "../../tooling/stdout.ts";
import type { ProjectFlags } from "../project.ts";

export async function mcpCommand(flags: ProjectFlags & { allowSend?: boolean }): Promise<void> {
  const folder = resolve(flags.project);
  const found = await stat(folder).catch(() => undefined);
  if (!found?.isDirectory())
    throw new PatoisError("not-found", `There is no folder ${folder}. Name the project's with --project.`);
  await serveTools(folder, flags, process.stdin, claimStdout());
}
