import { MessagesAnnotation, START, StateGraph } from "@langchain/langgraph";
import { ToolNode, toolsCondition } from "@langchain/langgraph/prebuilt";
import { followRules } from "./rules.js";
import { tools } from "./tools.js";

const PROMPT = `You are the assistant of a small coffee and tea shop. Look products up before you speak of them.
List products as a numbered list: the name in bold, a line about it, then "Price:" and "Stock:" lines.`;

/** `SHOP_MODEL` is as in "openai:gpt-5.6-terra". Each client reads its own key and address from the environment. */
async function loadModel(setting) {
  const [, service, model] = /^(openai|anthropic):(.+)$/.exec(setting) ?? [];
  if (service === "openai") return new (await import("@langchain/openai")).ChatOpenAI({ model });
  if (service === "anthropic") return new (await import("@langchain/anthropic")).ChatAnthropic({ model });
  throw new Error('SHOP_MODEL must be "openai:<model>" or "anthropic:<model>".');
}

const model = process.env.SHOP_MODEL && (await loadModel(process.env.SHOP_MODEL)).bindTools(tools);

async function assistant({ messages }, { configurable }) {
  if (!model) return { messages: followRules(messages.at(-1), configurable.messages) };
  const system = { role: "system", content: `${PROMPT}\n${configurable.hint}` };
  return { messages: [await model.invoke([system, ...messages])] };
}

export default new StateGraph(MessagesAnnotation)
  .addNode("assistant", assistant)
  .addNode("tools", new ToolNode(tools))
  .addEdge(START, "assistant")
  .addConditionalEdges("assistant", toolsCondition)
  .addEdge("tools", "assistant")
  .compile();
