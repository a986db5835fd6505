// Writes llms.txt and the skill, as the built MCP server serves them.
// Usage: npm run guides
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const client = new Client({ name: "guides", version: "1" });
await client.connect(
  new StdioClientTransport({ command: process.execPath, args: ["dist/cli.js", "mcp-server"], cwd: root }),
);
for (const { name, uri } of (await client.listResources()).resources) {
  const { contents } = await client.readResource({ uri });
  mkdirSync(dirname(join(root, name)), { recursive: true });
  writeFileSync(join(root, name), contents[0].text);
  console.log(`Wrote ${name}.`);
}
await client.close();
