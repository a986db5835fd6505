import { call, serverEvents } from "../../../models/http.ts";
import type { Agent } from "../../agent.ts";
import { graphAgent } from "./run.ts";
import { configurableOf, type GraphOptions, type Snapshot } from "./thread.ts";

export interface RemoteGraphOptions extends GraphOptions {
  /** The server's address. */
  url: string;
  /** A graph's name, or an assistant's id. */
  assistant: string;
  api_key?: string;
  headers?: Record<string, string>;
}

/** Makes an agent of a graph on a LangGraph server, in whichever language it is written. */
export function fromRemoteGraph(options: RemoteGraphOptions): Agent {
  const { url, assistant, api_key } = options;
  const headers = { ...(api_key && { "x-api-key": api_key }), ...options.headers };
  const threads = `${url.replace(/\/+$/, "")}/threads`;

  return graphAgent(async (turn) => {
    const { conversation: thread_id, signal } = turn;
    await (
      await call(threads, { headers, signal, json: { thread_id, if_exists: "do_nothing" } })
    ).arrayBuffer();
    return {
      state: async () =>
        (await call(`${threads}/${thread_id}/state`, { headers, signal })).json() as Promise<Snapshot>,
      mayBePaused: (next) => next.length > 0,
      blockStyle: "portable",
      async *stream(start, runTurn) {
        const json = {
          assistant_id: assistant,
          ...("resume" in start ? { command: start } : start),
          config: { configurable: configurableOf(runTurn) },
          stream_mode: ["messages-tuple", "updates", "values", "custom"],
          stream_subgraphs: true,
          on_disconnect: "cancel",
          // A run from before a crash may still be going.
          multitask_strategy: "enqueue",
        };
        const response = await call(`${threads}/${thread_id}/runs/stream`, {
          headers,
          signal,
          json,
          tries: 1,
        });
        for await (const { event = "", data } of serverEvents(response)) {
          const [mode = "", ...namespace] = event.split("|");
          if (mode === "error") throw new Error(`The graph failed: ${data}`);
          if (data) yield [namespace, mode, JSON.parse(data)];
        }
      },
    };
  }, options);
}
