import { configFileOf, openConfigured, type StoreFlags, using } from "../open.ts";
import { printJson, printTable } from "../print.ts";

export async function doctorCommand(flags: StoreFlags): Promise<void> {
  const detail = configFileOf(flags) ?? "No file was found, so messages are printed and not sent.";
  const checks = [
    { name: "config", status: "ok", detail },
    ...(await using(openConfigured(flags, { worker: false }), (patois) => patois.check())),
  ];
  if (checks.some(({ status }) => status === "failing")) process.exitCode = 1;
  if (flags.json) return printJson(checks);
  printTable(
    ["CHECK", "STATUS", "DETAIL"],
    checks.map(({ name, status, detail = "" }) => [name, status, detail]),
  );
}
