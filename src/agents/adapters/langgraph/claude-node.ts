import { PatoisError } from "../../../base/errors.ts";
import type { Decision, Interrupt, Turn } from "../../agent.ts";
import { readMarkers } from "../../markers.ts";
import { promptOf } from "../../prompt.ts";
import { type ClaudeOptions, type ClaudeQuery, runClaude, withContext } from "../claude.ts";

interface MessagesState {
  messages: readonly { content: unknown }[];
}

/** What is read of the config that LangGraph gives a node. */
interface NodeConfig {
  configurable?: { turn?: Turn };
  metadata: { langgraph_node: string; langgraph_checkpoint_ns: string };
  writer(chunk: unknown): void;
  interrupt(value: unknown): unknown;
}

type GraphNode<State = MessagesState> = (
  state: State,
  config: object,
) => Promise<{ messages: { role: "assistant"; content: string }[] }>;

/**
 * The Claude Agent SDK as a node of a graph, whose text streams and whose permission requests interrupt it.
 * `prompt` makes the task from the state, and defaults to what the person said.
 * @example builder.addNode("review", claudeNode(query, { allowedTools: ["Read"] }))
 */
export function claudeNode<State = MessagesState>(
  query: ClaudeQuery,
  options: ClaudeOptions = {},
  prompt?: (state: State) => string,
): GraphNode<State> {
  return async (state, config) => {
    const { configurable, metadata, writer, interrupt } = config as NodeConfig;
    const turn = configurable?.turn;
    if (!turn) throw new PatoisError("invalid-input", "A claudeNode runs only in a graph that Patois runs.");
    const { langgraph_node: node, langgraph_checkpoint_ns: task } = metadata;
    const askedIn = `claude ${node} asked`;
    const stored = await turn.memory.get<{ task: string; asked: Interrupt[] }>(askedIn);
    const asked = stored && stored.task === task ? stored.asked : [];
    // A resumed node runs again from its start, and LangGraph gives back its answers in the order of asking.
    const ask = (question: Interrupt): Decision => ({ id: question.id, value: interrupt(question) });
    const decision = asked.map(ask).at(-1);

    const texts = new Map<string | undefined, string>();
    const run = {
      name: `claude ${node}`,
      prompt: withContext(prompt?.(state) ?? promptOf(turn), turn),
      decision,
    };
    for await (const event of readMarkers(runClaude(query, options, turn, run))) {
      if (event.type === "text") texts.set(event.id, (texts.get(event.id) ?? "") + event.text);
      if (event.type === "interrupt") {
        await turn.memory.set({ [askedIn]: { task, asked: [...asked, event] } });
        ask(event);
      }
      writer({ patois: event, node });
    }
    return { messages: [...texts.values()].map((content) => ({ role: "assistant", content })) };
  };
}
