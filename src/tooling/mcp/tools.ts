import { CHANNEL_TOOLS } from "./channel-tools.ts";
import { CODEGEN_TOOL } from "./codegen-tool.ts";
import { SEND_TOOL } from "./send-tool.ts";
import { TEMPLATE_TOOLS } from "./template-tools.ts";
import type { McpTool } from "./tool.ts";

export const TOOLS: readonly McpTool[] = [...TEMPLATE_TOOLS, ...CHANNEL_TOOLS, CODEGEN_TOOL, SEND_TOOL];
