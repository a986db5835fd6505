import { serveLanguage } from "../../tooling/lsp/server.ts";
import { claimStdout } from "../../tooling/stdout.ts";

export function lspCommand(): void {
  serveLanguage(process.stdin, claimStdout());
}
