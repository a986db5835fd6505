// One of two servers that relay the same tokens as server-sent events. The request's text is "<tokens> <pause in ms>".
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const TEXT = `We have several kettles that would suit a small kitchen, and **two** of them are in stock today.

- The *glass kettle* boils 1.7 litres in about four minutes, and costs €39.
- The *gooseneck* pours slowly, which is what you want for filter coffee. See [the guide](https://example.com/guide).

Either one comes with a two-year warranty, and you can send it back within thirty days if it is not right for you.

`;
const TOKENS = TEXT.match(/\s*\S{1,6}/g);

async function* agent({ text }) {
  const [count, pauseMs] = text.split(" ").map(Number);
  for (let index = 0; index < count; index++) {
    yield (index > 0 && index % TOKENS.length === 0 ? "\n\n" : "") + TOKENS[index % TOKENS.length];
    if (pauseMs > 0) await sleep(pauseMs);
  }
}

const SERVERS = {
  async fastify() {
    const app = (await import("fastify")).fastify();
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
    return app.listen({ host: "127.0.0.1", port: 0 });
  },
  async patois() {
    const [{ Patois }, { startGateway }] = await Promise.all([
      import("../../dist/delivery.js"),
      import("../../dist/gateway.js"),
    ]);
    const data = mkdtempSync(join(tmpdir(), "patois-bench-"));
    process.on("exit", () => rmSync(data, { recursive: true, force: true }));
    return (await startGateway(new Patois({ data }), { port: 0, apiKey: "bench", flows: { agent } })).url;
  },
};

process
  .on("message", () => process.send(process.resourceUsage().maxRSS / 1024))
  .on("disconnect", () => process.exit());
process.send(await SERVERS[process.argv[2]]());
