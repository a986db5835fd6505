import { ChatAnthropic } from "@langchain/anthropic";
import { tool } from "@langchain/core/tools";
import { interrupt, MessagesAnnotation, START, StateGraph } from "@langchain/langgraph";
import { ToolNode, toolsCondition } from "@langchain/langgraph/prebuilt";
import { ChatOpenAI } from "@langchain/openai";
import { z } from "zod";

export const CLIENTS = {
  openai: ({ url }) =>
    new ChatOpenAI({
      model: "gpt-4o",
      apiKey: "key",
      maxRetries: 0,
      configuration: { baseURL: `${url}/v1` },
    }),
  anthropic: ({ url }) =>
    new ChatAnthropic({ model: "claude-test", apiKey: "key", maxRetries: 0, anthropicApiUrl: url }),
};

export const says = (content) => ({ messages: [{ role: "assistant", content }] });

/** A graph whose nodes run one after another. */
export function chain(nodes, options) {
  const builder = new StateGraph(MessagesAnnotation);
  let last = START;
  for (const [name, node] of Object.entries(nodes)) {
    builder.addNode(name, node).addEdge(last, name);
    last = name;
  }
  return builder.compile(options);
}

/** A model with a tool that asks for approval. It teaches `mock` its lines, and adds to `orders`. */
export function orderingGraph(mock, orders = [], client = CLIENTS.openai) {
  const order = tool(
    ({ item }) => {
      if (!interrupt({ question: "Place the order?", Item: item })) return "refused";
      orders.push(item);
      return "placed";
    },
    { name: "order", description: "Orders an item.", schema: z.object({ item: z.string() }) },
  );
  const last = (wanted) => ({ predicate: ({ messages }) => wanted.test(messages.at(-1).content) });
  mock.on(last(/^placed$/), { content: "It is **on its way**." });
  mock.on(last(/^refused$/), { content: "Nothing was ordered." });
  mock.on(last(/kettle/), { toolCalls: [{ name: "order", arguments: { item: "kettle" } }] });
  mock.on(last(/./), { content: "Hello from the **shop**, where the kettles are." });
  const model = client(mock).bindTools([order]);
  const agent = async ({ messages }, { configurable }) => ({
    messages: [await model.invoke([{ role: "system", content: configurable.hint }, ...messages])],
  });
  return new StateGraph(MessagesAnnotation)
    .addNode("agent", agent)
    .addNode("tools", new ToolNode([order]))
    .addEdge(START, "agent")
    .addConditionalEdges("agent", toolsCondition)
    .addEdge("tools", "agent")
    .compile();
}
