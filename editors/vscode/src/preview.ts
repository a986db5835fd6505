import * as vscode from "vscode";
import type { LanguageClient } from "vscode-languageclient/node.js";
import type { PreviewResult } from "../../../src/tooling/lsp/preview.ts";
import { channelOf, pageOf } from "./page.ts";

type Choice = "channel" | "sample" | "locale";

/** The preview panel, and the channel switcher in the status bar. */
export function startPreview(client: LanguageClient): vscode.Disposable[] {
  const switcher = vscode.window.createStatusBarItem(vscode.StatusBarAlignment.Right);
  Object.assign(switcher, { command: "patois.channel", tooltip: "The channel of the Patois preview" });
  const chosen: Partial<Record<Choice, string>> = {};
  let panel: vscode.WebviewPanel | undefined;
  let result: PreviewResult | undefined;
  let uri: string | undefined;

  function show(): void {
    const channel = result && channelOf(result, chosen.channel);
    switcher.text = `$(mail) ${channel}`;
    if (channel) switcher.show();
    else switcher.hide();
    if (panel) panel.webview.html = pageOf(result, chosen.channel);
  }

  const ask = (about: string): Promise<PreviewResult | null> =>
    client.sendRequest("patois/preview", { textDocument: { uri: about }, ...chosen });

  /** It follows the active editor, and stays with the last notification while another kind of file is edited. */
  async function update(): Promise<void> {
    const active = vscode.window.activeTextEditor?.document.uri.toString();
    const own = active ? await ask(active) : null;
    void vscode.commands.executeCommand("setContext", "patois.isNotification", !!own);
    if (own && active !== uri && own.channel) chosen.channel = own.channel;
    if (own) uri = active;
    result = own ?? (uri ? await ask(uri) : null) ?? undefined;
    show();
  }

  function open(): void {
    if (panel) panel.reveal(undefined, true);
    else {
      const beside = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
      panel = vscode.window.createWebviewPanel("patois", "Patois preview", beside, {
        localResourceRoots: [],
      });
      panel.onDidDispose(() => {
        panel = undefined;
      });
    }
    show();
  }

  async function choose(choice: Choice): Promise<void> {
    const picked =
      result && (await vscode.window.showQuickPick(result[`${choice}s`], { title: `Preview ${choice}` }));
    if (result && !picked) return;
    chosen[choice] = picked;
    await update();
    open();
  }

  const refresh = (): void =>
    void update().catch((error) => client.warn("The preview failed.", error, false));
  refresh();
  return [
    switcher,
    { dispose: () => panel?.dispose() },
    client.onNotification("patois/changed", refresh),
    vscode.window.onDidChangeActiveTextEditor(refresh),
    vscode.commands.registerCommand("patois.preview", open),
    ...(["channel", "sample", "locale"] as const).map((choice) =>
      vscode.commands.registerCommand(`patois.${choice}`, () => choose(choice)),
    ),
  ];
}
