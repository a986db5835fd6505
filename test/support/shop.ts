import { join } from "node:path";
import { projectRoot } from "./command.ts";
import { embeddedStore, eventually } from "./delivery.ts";
import { launchDaemon } from "./processes.ts";

/** Serves the example shop. `link` opens its web app, signed in. */
export async function startShop() {
  const flags = [
    "--config",
    join(projectRoot, "examples/shop/patois.config.yaml"),
    "--sign-in",
    "--port",
    "0",
  ];
  const { output, url } = await launchDaemon(["serve", ...flags], { cwd: embeddedStore().data });
  await eventually(() => output.stderr).toContain("#token=");
  return { url, link: /http\S+/.exec(output.stderr)[0] };
}
