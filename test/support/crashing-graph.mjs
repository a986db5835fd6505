// A graph with an effect that must not be repeated, and then a step that HANG makes endless.
import { appendFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { MessagesAnnotation, START, StateGraph } from "@langchain/langgraph";

const says = (content) => ({ messages: [{ role: "assistant", content }] });

// In a group, a message in the state starts with its speaker's name.
function charge(_, { configurable }) {
  const [{ text }] = configurable.messages;
  appendFileSync("charges", `${text}\n`);
  return says(`Charged for ${text}.`);
}

async function ship({ messages }, { writer }) {
  while (process.env.HANG) writer({ patois: { type: "text", text: await sleep(500, "Shipping ") } });
  return says(`Shipped, after ${messages.length}.`);
}

export default new StateGraph(MessagesAnnotation)
  .addNode("charge", charge)
  .addNode("ship", ship)
  .addEdge(START, "charge")
  .addEdge("charge", "ship")
  .compile();
