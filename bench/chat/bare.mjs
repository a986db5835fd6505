// The peer: the same tokens, relayed as Hono's own documentation does it, with its default settings.
import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { streamSSE } from "hono/streaming";
import { agent } from "./agent.mjs";

const app = new Hono();
app.post("/api/v1/chat/stream", async (context) => {
  const { user_input } = await context.req.json();
  return streamSSE(context, async (stream) => {
    let full_response = "";
    for await (const chunk of agent({ text: user_input })) {
      full_response += chunk;
      await stream.writeSSE({ data: JSON.stringify({ chunk, done: false }) });
    }
    await stream.writeSSE({
      data: JSON.stringify({ chunk: "", done: true, full_response, conversation_id: "c" }),
    });
  });
});
serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) =>
  console.log(`http://127.0.0.1:${port}`),
);
