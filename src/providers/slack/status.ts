import type { Address } from "./address.ts";
import type { Workspaces } from "./workspaces.ts";

const keyOf = ({ channel, thread_ts }: Address): string => `${channel}:${thread_ts}`;

/** A thread's agent status. Slack shows `processing`, with a stop button, until it is told otherwise. */
export class ThreadStatus {
  private readonly workspaces: Workspaces;
  /** The threads that this process has set to `processing`. */
  private readonly busy = new Set<string>();

  constructor(workspaces: Workspaces) {
    this.workspaces = workspaces;
  }

  /** False outside a thread, where there is no status. */
  async showBusy(address: Address): Promise<boolean> {
    if (!address.thread_ts) return false;
    if (this.busy.has(keyOf(address))) return true;
    await this.set(address, "processing");
    this.busy.add(keyOf(address));
    return true;
  }

  /** Never fails: it follows a message that has arrived, which a failure would have sent again. */
  async clearIfBusy(address: Address): Promise<void> {
    if (this.busy.has(keyOf(address))) await this.clear(address).catch(() => {});
  }

  /** Clears it whichever process set it. */
  async clear(address: Address): Promise<void> {
    this.busy.delete(keyOf(address));
    if (address.thread_ts) await this.set(address, "active");
  }

  private async set(
    { channel, thread_ts, team_id }: Address,
    status: "processing" | "active",
  ): Promise<void> {
    const { api } = await this.workspaces.get(team_id);
    await api("/agents.sessions.setStatus", { json: { channel_id: channel, thread_ts, status } });
  }
}
