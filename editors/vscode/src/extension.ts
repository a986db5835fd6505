import { existsSync } from "node:fs";
import { join } from "node:path";
import * as vscode from "vscode";
import { LanguageClient, TransportKind } from "vscode-languageclient/node.js";
import { startPreview } from "./preview.ts";

let client: LanguageClient | undefined;

/** The workspace's own Patois comes first, so that the editor and its CI have the same rules. */
function serverOf(context: vscode.ExtensionContext): string {
  const installed = (vscode.workspace.workspaceFolders ?? []).map(({ uri }) =>
    join(uri.fsPath, "node_modules/patois/dist/cli.js"),
  );
  return installed.find(existsSync) ?? context.asAbsolutePath("dist/server.mjs");
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  client = new LanguageClient(
    "patois",
    "Patois",
    { module: serverOf(context), args: ["lsp"], transport: TransportKind.stdio },
    {
      documentSelector: [{ scheme: "file", pattern: "**/*.{md,json,yaml,yml}" }],
      initializationOptions: { preview: true },
    },
  );
  await client.start();
  context.subscriptions.push(...startPreview(client));
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
