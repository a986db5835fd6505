import { describe, PatoisError } from "../../base/errors.ts";
import type { Status } from "../../store/schema.ts";
import { openConfigured, openStore, type StoreFlags, using, warnIfNoStore } from "../open.ts";
import { waitAndReport } from "../outcome.ts";
import { printJson, printTable } from "../print.ts";

interface ListFlags extends StoreFlags {
  channel?: string;
  status?: Status;
  email?: string;
  phone?: string;
  user?: string;
  requestId?: string;
  since?: string;
  until?: string;
  limit?: number;
  offset?: number;
}

function checkStore(id: string, flags: StoreFlags): void {
  if (warnIfNoStore(flags)) throw new PatoisError("not-found", `There is no delivery ${describe(id)}.`);
}

export async function listDeliveries(flags: ListFlags): Promise<void> {
  const { channel, status, limit, offset } = flags;
  const found = warnIfNoStore(flags)
    ? []
    : await using(openStore(flags), (patois) =>
        patois.history({
          channel,
          status,
          limit,
          offset,
          recipient_email: flags.email,
          recipient_phone: flags.phone,
          user_id: flags.user,
          request_id: flags.requestId,
          start_date: flags.since,
          end_date: flags.until,
        }),
      );
  if (flags.json) return printJson(found);
  printTable(
    ["ID", "ACCEPTED", "CHANNEL", "STATUS", "PARTS", "REQUEST", "ERROR"],
    found.map((each) => [
      each.id,
      each.created_at,
      each.channel,
      each.status,
      `${each.parts_done}/${each.parts}`,
      each.request_id,
      each.error?.message.slice(0, 80) ?? "",
    ]),
  );
}

export async function showDelivery(id: string, flags: StoreFlags): Promise<void> {
  checkStore(id, flags);
  printJson(await using(openStore(flags), (patois) => patois.get(id)));
}

export async function retryDelivery(id: string, flags: StoreFlags & { wait: number }): Promise<void> {
  checkStore(id, flags);
  await using(openConfigured(flags, { worker: flags.wait > 0 }), async (patois) =>
    waitAndReport(patois, await patois.retry(id), flags),
  );
}

export async function cancelDelivery(id: string, flags: StoreFlags): Promise<void> {
  checkStore(id, flags);
  const delivery = await using(openStore(flags), (patois) => patois.cancel(id));
  if (flags.json) printJson(delivery);
  else console.log(`${delivery.id}: cancelled.`);
}
