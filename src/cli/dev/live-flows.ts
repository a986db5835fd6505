import { EventEmitter, once } from "node:events";
import type { Agent } from "../../agents/agent.ts";
import { loadFlows } from "../../agents/flows.ts";
import type { FlowConfig } from "../../agents/settings.ts";
import { withTimeout } from "../../base/abort.ts";

/** A module's top-level `await` that never ends would hold up every later reload. */
const LOAD_TIMEOUT_MS = 60_000;

export const isModuleFlow = ({ agent }: FlowConfig): boolean => typeof agent === "string" && agent !== "echo";

const stillLoading = (): Error => new Error(`It is still loading after ${LOAD_TIMEOUT_MS / 1000} seconds.`);

/** The last good version of each flow's agent. A turn keeps the version that it began with. */
export class LiveFlows {
  private readonly agents = new Map<string, Agent>();
  private readonly events = new EventEmitter();
  private runningTurns = 0;

  get isBusy(): boolean {
    return this.runningTurns > 0;
  }

  has(id: string): boolean {
    return this.agents.has(id);
  }

  /** Imports a flow's module. If that fails, the version before stays. */
  async load(id: string, config: FlowConfig, folder: string): Promise<void> {
    const { defaultFlow } = await withTimeout(
      loadFlows({ [id]: config }, undefined, folder),
      LOAD_TIMEOUT_MS,
      stillLoading,
    );
    this.agents.set(id, defaultFlow.agent);
  }

  /** The same flows, with each module's path replaced by an agent that runs its latest version. */
  follow(flows: Record<string, FlowConfig>): Record<string, FlowConfig> {
    return Object.fromEntries(
      Object.entries(flows).map(([id, config]) => [
        id,
        isModuleFlow(config) ? { ...config, agent: this.latest(id) } : config,
      ]),
    );
  }

  /** Resolves when no turn is running, or when the signal aborts. */
  async idle(signal: AbortSignal): Promise<void> {
    if (this.isBusy) await once(this.events, "idle", { signal }).catch(() => {});
  }

  private latest(id: string): Agent {
    const flows = this;
    return async function* (turn) {
      const agent = flows.agents.get(id);
      if (!agent) throw new Error(`The flow ${id} has not loaded. Fix the error above, and save.`);
      // An agent that ignores its signal never ends, so a turn that is stopped or timed out counts as over.
      const end = flows.countTurn();
      turn.signal.addEventListener("abort", end);
      try {
        yield* agent(turn);
      } finally {
        turn.signal.removeEventListener("abort", end);
        end();
      }
    };
  }

  /** Returns a function that ends the turn, and may be called twice. */
  private countTurn(): () => void {
    let hasEnded = false;
    this.runningTurns++;
    return () => {
      if (hasEnded) return;
      hasEnded = true;
      if (--this.runningTurns === 0) this.events.emit("idle");
    };
  }
}
