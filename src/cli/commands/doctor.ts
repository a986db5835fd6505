import { loadAgents } from "../../runtime/agents.ts";
import { loadVoice } from "../../voice/voice.ts";
import { checkModels } from "../model-checks.ts";
import {
  configFileOf,
  isTrial,
  NO_PROVIDERS,
  openConfigured,
  readSettings,
  type StoreFlags,
  sqliteFileOf,
  using,
} from "../open.ts";
import { printJson, printTable } from "../print.ts";

export async function doctorCommand(flags: StoreFlags): Promise<void> {
  const settings = await readSettings(flags);
  const checks = await using(openConfigured(flags, { worker: false }, settings), async (patois) => {
    const agents = await settings.locating(() => loadAgents(patois, settings.agents));
    const voice = await settings.locating(() => loadVoice(patois, agents, settings.agents));
    const { flows, endpoints } = agents;
    const where = process.env.DATABASE_URL ? "PostgreSQL" : sqliteFileOf(flags);
    const serviceChecks = (await patois.check()).map((check) =>
      check.name === "database" ? { detail: where, ...check } : check,
    );
    return [
      { name: "config", status: "ok", detail: (await isTrial(patois)) ? NO_PROVIDERS : configFileOf(flags) },
      ...serviceChecks,
      ...(settings.agents.flows
        ? [{ name: "flows", status: "ok", detail: [...flows.all.keys()].join(", ") }]
        : []),
      ...(await checkModels(agents, voice.config)),
      ...endpoints.map(({ name, flow, listen, connection }) => {
        const provider = `provider ${connection.name}`;
        const isDown = serviceChecks.some((check) => check.name === provider && check.status === "failing");
        const how = listen ? "by listening" : `at /api/v1/webhooks/${name}`;
        return {
          name: `channel ${name}`,
          status: isDown ? "failing" : "ok",
          detail: isDown ? `${flow.id} cannot answer while ${provider} fails` : `${flow.id} answers ${how}`,
        };
      }),
    ];
  });
  if (checks.some(({ status }) => status === "failing")) process.exitCode = 1;
  if (flags.json) return printJson(checks);
  printTable(
    ["CHECK", "STATUS", "DETAIL"],
    checks.map(({ name, status, detail = "" }) => [name, status, detail]),
  );
}
