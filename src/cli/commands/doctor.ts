import { loadAgents } from "../../agents/agents.ts";
import { loadVoice } from "../../voice/voice.ts";
import {
  configFileOf,
  isTrial,
  NO_PROVIDERS,
  openConfigured,
  readSettings,
  type StoreFlags,
  using,
} from "../open.ts";
import { printJson, printTable } from "../print.ts";

export async function doctorCommand(flags: StoreFlags): Promise<void> {
  const settings = await readSettings(flags);
  const checks = await using(openConfigured(flags, { worker: false }, settings), async (patois) => {
    const agents = await settings.locating(() => loadAgents(patois, settings.agents));
    await settings.locating(() => loadVoice(patois, agents, settings.agents));
    const { flows, endpoints } = agents;
    return [
      { name: "config", status: "ok", detail: (await isTrial(patois)) ? NO_PROVIDERS : configFileOf(flags) },
      ...(await patois.check()),
      ...(settings.agents.flows
        ? [{ name: "flows", status: "ok", detail: [...flows.all.keys()].join(", ") }]
        : []),
      ...endpoints.map(({ name, flow, listen }) => ({
        name: `channel ${name}`,
        status: "ok",
        detail: `${flow.id} answers ${listen ? "by listening" : `at /api/v1/webhooks/${name}`}`,
      })),
    ];
  });
  if (checks.some(({ status }) => status === "failing")) process.exitCode = 1;
  if (flags.json) return printJson(checks);
  printTable(
    ["CHECK", "STATUS", "DETAIL"],
    checks.map(({ name, status, detail = "" }) => [name, status, detail]),
  );
}
