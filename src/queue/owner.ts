import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import type { Database } from "../store/database.ts";

/** The lease owners that are running in this process. */
const runningOwners = new Set<string>();

/** Names a lease owner. The name holds the process id and host, so that others can tell if it has died. */
export function createOwner(): { name: string; release(): void } {
  const name = `${process.pid} ${randomBytes(6).toString("hex")} ${hostname()}`;
  runningOwners.add(name);
  return { name, release: () => runningOwners.delete(name) };
}

function isDeadOnThisMachine(owner: string): boolean {
  const [pid, , ...host] = owner.split(" ");
  if (host.join(" ") !== hostname()) return false;
  // In a container, each start has the same process id.
  if (Number(pid) === process.pid) return !runningOwners.has(owner);
  try {
    // Signal 0 only asks whether the process exists.
    return !process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

/** Whether a lease's owner is known to have died. Only SQLite keeps every process on one machine, where a process id shows that. */
export const deathCheckFor = (database: Pick<Database, "kind">): ((owner: string) => boolean) =>
  database.kind === "sqlite" ? isDeadOnThisMachine : () => false;
