import type { Readable, Writable } from "node:stream";
import {
  CodeActionKind,
  createConnection,
  type ServerCapabilities,
  TextDocumentSyncKind,
  TextDocuments,
} from "vscode-languageserver/node.js";
import { TextDocument } from "vscode-languageserver-textdocument";
import manifest from "../../../package.json" with { type: "json" };
import { toDiagnostic } from "./diagnostics.ts";
import { fixesIn } from "./fixes.ts";
import { complete, definition, hover } from "./names.ts";
import { rangeOf } from "./positions.ts";
import { type PreviewParams, previewOf } from "./preview.ts";
import type { OpenFile } from "./root.ts";
import { Workspace } from "./workspace.ts";

/** Not every editor reports file changes, so the server polls the few files that it has read. */
const POLL_MS = 500;

const CAPABILITIES: ServerCapabilities = {
  positionEncoding: "utf-16",
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  completionProvider: { triggerCharacters: [":", "{", "|", ".", " ", "=", '"', ">", "@"] },
  hoverProvider: true,
  definitionProvider: true,
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
};

export function serveLanguage(input: Readable, output: Writable): void {
  const connection = createConnection(input, output);
  const documents = new TextDocuments(TextDocument);
  const workspace = new Workspace();
  const log = (error: Error): void => connection.console.error(error.stack ?? String(error));
  let wantsChanges = false;
  let isWaiting = false;
  let publishing = Promise.resolve();

  async function publish(): Promise<void> {
    isWaiting = false;
    for (const document of documents.all()) workspace.set(document);
    const { updates, hasChanged } = await workspace.unpublished();
    for (const params of updates) await connection.sendDiagnostics(params);
    if (hasChanged && wantsChanges) await connection.sendNotification("patois/changed");
  }
  /** Keystrokes that arrive during a check share the next one. */
  function refresh(): void {
    if (isWaiting) return;
    isWaiting = true;
    setTimeout(() => {
      publishing = publishing.then(publish).catch(log);
    });
  }
  /** A request that fails has no answer, since an editor would show its error at every keystroke. */
  const forOpenFile =
    <Params extends { textDocument: { uri: string } }, Result>(
      answer: (place: OpenFile, params: Params) => Result,
    ) =>
    async (params: Params): Promise<NonNullable<Awaited<Result>> | null> => {
      try {
        const place = await workspace.placeOf(params.textDocument.uri);
        return (place && (await answer(place, params))) ?? null;
      } catch (error) {
        log(error as Error);
        return null;
      }
    };

  connection.onInitialize(({ initializationOptions }) => {
    wantsChanges = initializationOptions?.preview === true;
    return { capabilities: CAPABILITIES, serverInfo: { name: "patois", version: manifest.version } };
  });
  connection.onInitialized(() => {
    setInterval(refresh, POLL_MS).unref();
  });
  documents.onDidChangeContent(({ document }) => {
    workspace.set(document);
    refresh();
  });
  documents.onDidClose(({ document }) => {
    workspace.close(document.uri);
    refresh();
  });
  documents.onDidSave(refresh);
  connection.onDidChangeWatchedFiles(refresh);

  connection.onCompletion(forOpenFile((place, { position }) => complete(place, position)));
  connection.onHover(forOpenFile((place, { position }) => hover(place, position)));
  connection.onDefinition(
    forOpenFile(async (place, { position }) => {
      const span = await definition(place, position);
      return span && { uri: workspace.uriOf(place.root, span.source.file), range: rangeOf(span) };
    }),
  );
  connection.onCodeAction(
    forOpenFile((place, { textDocument, range }) =>
      fixesIn(place, range).map(({ title, finding, edits }) => ({
        title,
        kind: CodeActionKind.QuickFix,
        diagnostics: [toDiagnostic(finding)],
        edit: { changes: { [textDocument.uri]: edits } },
      })),
    ),
  );
  connection.onRequest(
    "patois/preview",
    forOpenFile((place, params: PreviewParams) => previewOf(place, params)),
  );

  documents.listen(connection);
  connection.listen();
}
