import { PatoisError } from "../base/errors.ts";
import type { Patois } from "../runtime/patois.ts";
import type { Keys } from "../store/keys.ts";
import { CLOSE_PATIENCE_MS, handlerFor, loadGateway } from "./handler.ts";
import { Listener } from "./node/listener.ts";
import { serveSockets } from "./node/sockets.ts";
import type { GatewayOptions } from "./options.ts";

export interface Gateway {
  url: string;
  /** The admin key made on a first start with no `apiKey`. Only its hash is kept. */
  firstKey: string | undefined;
  /** Answers the requests under way and stops. The `Patois` stays open. */
  close(): Promise<void>;
}

async function makeFirstKey(keys: Keys): Promise<string | undefined> {
  if ((await keys.list()).length > 0) return undefined;
  try {
    return (await keys.create("first", ["admin"], "key_first")).key;
  } catch (error) {
    // Another process started at the same moment, and shows the key.
    if (error instanceof PatoisError && error.code === "conflict") return undefined;
    throw error;
  }
}

/**
 * Serves the HTTP API and its WebSockets on a port, and answers on the channels given. To serve the API from a
 * server of your own, use `createHandler`.
 * @example const gateway = await startGateway(patois, { port: 8080, apiKey, flows: { shop: graph } });
 */
export async function startGateway(patois: Patois, options: GatewayOptions = {}): Promise<Gateway> {
  const deps = await loadGateway(patois, options);
  const { agents, backend } = deps.services;
  const { host = backend.settings.host, port = backend.settings.port } = options;
  const handler = handlerFor(deps);
  const listener = new Listener(handler);
  const sockets = serveSockets(listener.server, deps);

  async function close(): Promise<void> {
    const timer = setTimeout(() => {
      listener.dropConnections();
      sockets.drop();
    }, CLOSE_PATIENCE_MS);
    sockets.close();
    await Promise.all([handler.close(), listener.close()]);
    clearTimeout(timer);
  }

  try {
    const origin = await listener.listen(host, port);
    await agents.start();
    // The key is made last, because a start that fails would lose it.
    const firstKey = options.apiKey ? undefined : await makeFirstKey(backend.keys);
    return { url: origin + deps.basePath, firstKey, close };
  } catch (error) {
    await close();
    throw error;
  }
}
