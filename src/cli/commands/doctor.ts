import { configFileOf, isTrial, NO_PROVIDERS, openConfigured, type StoreFlags, using } from "../open.ts";
import { printJson, printTable } from "../print.ts";

export async function doctorCommand(flags: StoreFlags): Promise<void> {
  const checks = await using(openConfigured(flags, { worker: false }), async (patois) => [
    { name: "config", status: "ok", detail: (await isTrial(patois)) ? NO_PROVIDERS : configFileOf(flags) },
    ...(await patois.check()),
  ]);
  if (checks.some(({ status }) => status === "failing")) process.exitCode = 1;
  if (flags.json) return printJson(checks);
  printTable(
    ["CHECK", "STATUS", "DETAIL"],
    checks.map(({ name, status, detail = "" }) => [name, status, detail]),
  );
}
