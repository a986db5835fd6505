import { memoizeAsync } from "../../../base/memoize.ts";
import { importPeer } from "../../../base/peers.ts";
import type { Json } from "../../../providers/core/http.ts";
import { locate } from "../../../providers/load.ts";
import type { Agent } from "../../agent.ts";
import { createCheckpointer, pruneCheckpoints } from "./checkpointer.ts";
import { configurableOf, type GraphOptions, graphAgent } from "./run.ts";

/** What `StateGraph.compile` returns, and LangChain's `createAgent`. */
export interface CompiledGraph {
  stream(...parameters: never[]): unknown;
}

export interface LocalGraphOptions extends GraphOptions {
  /** Added to the config of each run, as in `{ recursionLimit: 50 }`. */
  config?: Record<string, unknown>;
  /** Where LangGraph is installed. Defaults to the working directory. */
  folder?: string;
}

const PACKAGE = "@langchain/langgraph";

/** Such a channel is rebuilt from earlier checkpoints, so none may be deleted. */
const needsHistory = ({ channels = {} }: Json): boolean =>
  Object.values<Json>(channels).some(({ lc_graph_name }) => lc_graph_name === "DeltaChannel");

/**
 * Makes an agent of a compiled LangGraph graph, with a thread for each conversation. Unless the graph has a
 * lasting checkpointer of its own, its checkpoints are kept in Patois's database.
 */
export function fromLangGraph(compiled: CompiledGraph, options: LocalGraphOptions = {}): Agent {
  const given: Json = (compiled as Json).graph?.stream ? (compiled as Json).graph : compiled;
  const lasts =
    typeof given.checkpointer === "object" && given.checkpointer.constructor.name !== "MemorySaver";
  // The application's own copy, whose classes its graph knows.
  const load = memoizeAsync<Json>(() =>
    importPeer("A graph", PACKAGE, async () => import(await locate(PACKAGE, options.folder ?? "."))),
  );

  return graphAgent(async (turn) => {
    const { BaseCheckpointSaver, Command } = await load();
    const graph = given.withConfig({});
    if (!lasts) graph.checkpointer = createCheckpointer(BaseCheckpointSaver, turn.memory);
    const configurable = { ...(options.config?.configurable as object), ...configurableOf(turn), turn };
    return {
      state: () => graph.getState({ configurable }),
      mayBePaused: (next) =>
        next.some(
          (node) =>
            graph.interruptAfter?.length > 0 ||
            graph.interruptBefore === "*" ||
            graph.interruptBefore?.includes(node),
        ),
      async *stream(start) {
        if (!lasts && "input" in start && start.input && !needsHistory(graph))
          await pruneCheckpoints(turn.memory);
        yield* await graph.stream("resume" in start ? new Command(start) : start.input, {
          // Each step is on disk before the next begins, so that a crash repeats one step at most.
          durability: "sync",
          ...options.config,
          configurable,
          streamMode: ["messages", "updates", "values", "custom"],
          subgraphs: true,
          signal: turn.signal,
        });
      },
    };
  }, options);
}
