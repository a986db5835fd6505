import type { Readable, Writable } from "node:stream";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import { z } from "zod";
import manifest from "../../../package.json" with { type: "json" };
import { PatoisError } from "../../base/errors.ts";
import { guides } from "../guides.ts";
import type { McpTool } from "./tool.ts";
import { TOOLS } from "./tools.ts";

const INSTRUCTIONS =
  "Patois compiles Markdown templates into each channel's own messages. Read the resource patois://guide/llms.txt before writing one. Edit the files yourself, then call patois_lint and patois_render_preview.";

async function call(tool: McpTool, input: Record<string, unknown>, folder: string): Promise<CallToolResult> {
  try {
    return { content: [{ type: "text", text: JSON.stringify(await tool.run(input, folder)) }] };
  } catch (error) {
    if (!(error instanceof PatoisError)) throw error;
    return { isError: true, content: [{ type: "text", text: `${error.message} [${error.code}]` }] };
  }
}

export async function serveTools(
  folder: string,
  { allowSend }: { allowSend?: boolean },
  input: Readable,
  output: Writable,
): Promise<void> {
  const server = new McpServer({ name: "patois", version: manifest.version }, { instructions: INSTRUCTIONS });
  for (const tool of TOOLS) {
    const { name, summary, effect } = tool;
    if (effect === "sends" && !allowSend) continue;
    server.registerTool(
      name,
      {
        description: summary,
        // A misspelt argument is refused, and not passed over.
        inputSchema: z.strictObject(tool.input),
        annotations: { readOnlyHint: !effect, openWorldHint: effect === "sends" },
      },
      (given) => call(tool, given, folder),
    );
  }
  for (const [file, text] of guides()) {
    const mimeType = "text/markdown";
    server.registerResource(file, `patois://guide/${file}`, { mimeType }, ({ href }) => ({
      contents: [{ uri: href, mimeType, text }],
    }));
  }
  await server.connect(new StdioServerTransport(input, output));
}
