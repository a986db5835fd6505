import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Patois } from "../../src/runtime/exports/delivery.ts";
import { embeddedStore } from "../support/delivery.ts";
import { describeUpgrades } from "../support/upgrade-contract.ts";

describeUpgrades(embeddedStore);

test("after close, patois.db holds everything without its log", async () => {
  const [from, to] = [embeddedStore().data, embeddedStore().data];
  const first = new Patois({ data: from, worker: false });
  const { id } = await first.send({ channel: "sms", recipient: { phone: "+4915112345678" }, content: "Hi" });
  await first.close();
  copyFileSync(join(from, "patois.db"), join(to, "patois.db"));
  const second = new Patois({ data: to, worker: false });
  expect(await second.get(id).finally(() => second.close())).toMatchObject({ id, status: "queued" });
});
