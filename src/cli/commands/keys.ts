import { z } from "zod";
import { describe, PatoisError } from "../../base/errors.ts";
import { name, parseField } from "../../base/validation.ts";
import { Keys, SCOPES } from "../../store/keys.ts";
import { internalsOf } from "../internals.ts";
import { openConfigured, openStore, type StoreFlags, using, warnIfNoStore } from "../open.ts";
import { printJson, printTable } from "../print.ts";
import { linkFor } from "../sign-in.ts";

function withKeys<Result>(flags: StoreFlags, work: (keys: Keys) => Promise<Result>): Promise<Result> {
  return using(openStore(flags), async (patois) => work(new Keys((await internalsOf(patois)).database)));
}

export async function listKeys(flags: StoreFlags): Promise<void> {
  const all = warnIfNoStore(flags) ? [] : await withKeys(flags, (keys) => keys.list());
  if (flags.json) return printJson(all);
  printTable(
    ["ID", "NAME", "SCOPES", "CREATED", "REVOKED"],
    all.map((key) => [key.id, key.name, key.scopes.join(","), key.created_at, key.revoked_at ?? ""]),
  );
}

export async function createKey(label: string, flags: StoreFlags & { scopes: string }): Promise<void> {
  const scopes = flags.scopes
    .split(",")
    .map((scope) => parseField(z.enum(SCOPES), scope.trim(), ["--scopes"]));
  warnIfNoStore(flags);
  const made = await withKeys(flags, (keys) => keys.create(parseField(name, label, ["name"]), scopes));
  if (flags.json) return printJson(made);
  console.error(`Made ${made.id}. Its key is shown only this once:`);
  console.log(made.key);
}

export async function revokeKey(id: string, flags: StoreFlags): Promise<void> {
  if (warnIfNoStore(flags)) throw new PatoisError("not-found", `There is no key ${describe(id)}.`);
  const key = await withKeys(flags, (keys) => keys.revoke(id));
  if (flags.json) printJson(key);
  else console.log(`Revoked ${key.id}.`);
}

export async function showWebhookSecret(flags: StoreFlags): Promise<void> {
  console.log(await using(openConfigured(flags, { worker: false }), (patois) => patois.webhookSecret()));
}

export async function showSignInLink(flags: StoreFlags & { port?: number }): Promise<void> {
  warnIfNoStore(flags);
  const url = flags.port ? `http://127.0.0.1:${flags.port}` : undefined;
  console.log(await using(openConfigured(flags, { worker: false }), (patois) => linkFor(patois, url)));
}
