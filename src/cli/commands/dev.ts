import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startGateway } from "../../gateway/server.ts";
import { Patois } from "../../runtime/patois.ts";
import { openProject } from "../../templates/project/project.ts";
import { using } from "../open.ts";
import type { ProjectFlags } from "../project.ts";
import { linkFor } from "../sign-in.ts";
import { untilStopped } from "../signals.ts";

/** With no providers and a database of its own, so that it needs no credentials and can send nothing. */
export async function devCommand({ project: folder, port }: ProjectFlags & { port?: number }): Promise<void> {
  const { settings } = await openProject(folder);
  const stopped = untilStopped();
  const data = mkdtempSync(join(tmpdir(), "patois-dev-"));
  try {
    await using(
      Promise.resolve(new Patois({ ...settings, folder, data, server: { allowed_images: ["*"] } })),
      async (patois) => {
        const gateway = await startGateway(patois, { port });
        console.error(
          `Previews follow your files as you save them:\n\n  ${await linkFor(patois, gateway.url)}&page=templates\n`,
        );
        if (!stopped.aborted) await once(stopped, "abort");
        await gateway.close();
      },
    );
  } finally {
    rmSync(data, { recursive: true, force: true });
  }
}
