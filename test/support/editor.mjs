// An editor's side of the language server protocol, for the tests and the benchmark.
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createProtocolConnection } from "vscode-languageserver/node.js";

const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

/** Starts a server over stdio. Files are named by their paths in `folder`. */
export async function startEditor(folder, { server = CLI, initializationOptions } = {}) {
  const child = spawn(process.execPath, [server, "lsp", "--stdio"]);
  const connection = createProtocolConnection(child.stdout, child.stdin);
  const [events, published, versions, log] = [new EventEmitter(), new Map(), new Map(), []];
  const uri = (file) => pathToFileURL(join(folder, file)).href;
  let stderr = "";
  child.stderr.on("data", (chunk) => {
    stderr += chunk;
  });
  connection.onNotification("textDocument/publishDiagnostics", (params) => {
    published.set(params.uri, params);
    events.emit("published");
  });
  connection.onNotification("window/logMessage", ({ message }) => log.push(message));
  connection.onError(([error]) => log.push(String(error)));
  connection.listen();
  const { capabilities } = await connection.sendRequest("initialize", {
    processId: process.pid,
    rootUri: uri(""),
    capabilities: {},
    initializationOptions,
  });
  await connection.sendNotification("initialized", {});

  /** Resolves with the diagnostics of the new version. */
  async function change(file, method, params) {
    const version = (versions.get(file) ?? 0) + 1;
    versions.set(file, version);
    const textDocument = { ...params.textDocument, uri: uri(file), version };
    await connection.sendNotification(`textDocument/${method}`, { ...params, textDocument });
    while (!(published.get(uri(file))?.version >= version))
      await once(events, "published", { signal: AbortSignal.timeout(60_000) });
    return published.get(uri(file)).diagnostics;
  }
  const edit = (file, text, range) => change(file, "didChange", { contentChanges: [{ text, range }] });

  return {
    capabilities,
    connection,
    uri,
    edit,
    /** The faults of the server itself, and of the stream. */
    log,
    stderr: () => stderr,
    diagnostics: (file) => published.get(uri(file))?.diagnostics ?? [],
    /** Opens a file or, if it is open, replaces its text. */
    show: (file, text = readFileSync(join(folder, file), "utf8")) =>
      versions.has(file)
        ? edit(file, text)
        : change(file, "didOpen", { textDocument: { languageId: "", text } }),
    close(file) {
      versions.delete(file);
      published.set(uri(file), { ...published.get(uri(file)), version: undefined });
      return connection.sendNotification("textDocument/didClose", { textDocument: { uri: uri(file) } });
    },
    ask: (method, file, params) =>
      connection.sendRequest(method, { textDocument: { uri: uri(file) }, ...params }),
    /** Resolves with the exit code. */
    async stop() {
      const exited = once(child, "exit");
      await connection.sendRequest("shutdown");
      await connection.sendNotification("exit");
      const [code] = await exited;
      connection.dispose();
      return code;
    },
  };
}
