// The flags of the servers for editors and coding agents. Each one's code is loaded only when it runs.
import type { Command } from "commander";
import { inProject } from "./template-commands.ts";

export function addToolingCommands(program: Command): void {
  program
    .command("lsp")
    .description("run the language server, on standard input and output")
    .option("--stdio", "changes nothing; some editors pass it")
    .option("--clientProcessId <pid>", "stop when this process does")
    .action(async () => (await import("./commands/lsp.ts")).lspCommand());

  inProject(program, "mcp-server", "give a coding agent the compiler as tools, on standard input and output")
    .option("--allow-send", "add a tool that sends real messages")
    .action(async (flags) => (await import("./commands/mcp.ts")).mcpCommand(flags));
}
