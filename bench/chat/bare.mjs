import { fastify } from "fastify";
import { agent } from "./agent.mjs";

const app = fastify();
app.post("/api/v1/chat/stream", async ({ body }, reply) => {
  const { raw } = reply.hijack();
  raw.writeHead(200, { "content-type": "text/event-stream" });
  let full_response = "";
  for await (const chunk of agent({ text: body.user_input })) {
    full_response += chunk;
    raw.write(`data: ${JSON.stringify({ chunk, done: false })}\n\n`);
  }
  raw.end(`data: ${JSON.stringify({ chunk: "", done: true, full_response, conversation_id: "c" })}\n\n`);
});
console.log(await app.listen({ host: "127.0.0.1", port: 0 }));
