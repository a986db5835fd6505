import { lspCommand } from "../../../src/cli/commands/lsp.ts";

lspCommand();
