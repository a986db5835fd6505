// Stands in for a model when no key is set. It only matches keywords.
import { randomUUID } from "node:crypto";
import { AIMessage } from "@langchain/core/messages";
import { search } from "./catalogue.js";

const HELP = `I'm the shop's assistant. No model is set, so I am **rule-based** and only match keywords. Try:

- Show me kettles
- What do you sell?
- Order 2 glass kettles`;

const call = (name, args) => new AIMessage({ content: "", tool_calls: [{ id: randomUUID(), name, args }] });

function listing(products) {
  const items = products.map(({ name, about, price, stock }, index) =>
    [
      `${index + 1}. **${name}**`,
      about,
      `Price: €${price}`,
      `Stock: ${stock > 0 ? `${stock} left` : "sold out"}`,
    ].join("\n   "),
  );
  return `Here is what we have:\n\n${items.join("\n")}\n\nTo buy one, say *order the ${products[0].name.toLowerCase()}*.`;
}

export function followRules(messages) {
  const { type, name, text } = messages.at(-1);
  if (type === "tool") return new AIMessage(name === "search_catalogue" ? listing(JSON.parse(text)) : text);
  const found = search(text);
  if (found.length === 1 && /\b(?:order|buy)\b/i.test(text))
    return call("place_order", { product_id: found[0].id, quantity: Number(/\b[1-9]\d?\b/.exec(text) ?? 1) });
  if (found.length > 0) return call("search_catalogue", { query: text });
  return /\b(?:sell|products?|catalog(?:ue)?|have)\b/i.test(text)
    ? call("search_catalogue", { query: "" })
    : new AIMessage(HELP);
}
