import type { Socket } from "node:net";
import { PatoisError } from "../base/errors.ts";
import { silent } from "../base/logger.ts";
import { type AgentsOptions, loadAgents } from "../runtime/agents.ts";
import type { Patois } from "../runtime/patois.ts";
import { Keys } from "../store/keys.ts";
import { parseVoiceConfig, type VoiceConfigInput } from "../voice/config.ts";
import { transcribe } from "../voice/files.ts";
import { loadVoice } from "../voice/voice.ts";
import { createApp } from "./app.ts";
import { createTokens } from "./tokens.ts";

export interface GatewayOptions extends AgentsOptions {
  /** An admin key, besides those in the database. */
  apiKey?: string;
  /** `host` and `port` default to the `server` settings. */
  host?: string;
  port?: number;
  voice?: VoiceConfigInput;
}

export interface Gateway {
  url: string;
  /** The admin key made on a first start with no `apiKey`. Only its hash is kept. */
  firstKey: string | undefined;
  /** Answers the requests under way and stops. The `Patois` stays open. */
  close(): Promise<void>;
}

const CLOSE_PATIENCE_MS = 10_000;

async function makeFirstKey(keys: Keys): Promise<string | undefined> {
  if ((await keys.list()).length > 0) return undefined;
  try {
    return (await keys.create("first", ["admin"], "key_first")).key;
  } catch (error) {
    // Another process started at the same moment, and shows it.
    if (error instanceof PatoisError && error.code === "conflict") return undefined;
    throw error;
  }
}

/** Serves the HTTP API for a `Patois`, and answers on the channels given. */
export async function startGateway(patois: Patois, options: GatewayOptions = {}): Promise<Gateway> {
  const { config, database } = await patois.engine;
  const { host = config.server.host, port = config.server.port } = options;
  const keys = new Keys(database);
  const speech = options.voice;
  const hears = parseVoiceConfig(speech).stt.length > 0;
  const ownTranscribe = (audio: Uint8Array): Promise<string> =>
    transcribe(audio, speech ?? {}, { logger: options.logger });
  const agents = await loadAgents(patois, {
    ...options,
    transcribe: options.transcribe ?? (hears ? ownTranscribe : undefined),
  });
  const voice = await loadVoice(patois, agents, options);
  const services = { patois, agents, voice, keys, tokens: createTokens(database) };
  const { app, sockets } = await createApp(services, options.apiKey, options.logger ?? silent);
  const connections = new Set<Socket>();
  app.server.on("connection", (connection: Socket) =>
    connections.add(connection.on("close", () => connections.delete(connection))),
  );
  async function close(): Promise<void> {
    const timer = setTimeout(() => {
      app.server.closeAllConnections();
      sockets.drop();
    }, CLOSE_PATIENCE_MS);
    // A connection that is kept alive, or that a browser opened in advance, would hold the server open.
    const sweep = setInterval(() => {
      app.server.closeIdleConnections();
      for (const connection of connections) if (connection.bytesRead === 0) connection.destroy();
    }, 50);
    sockets.close();
    await Promise.all([app.close(), agents.close(), voice.close()]);
    clearTimeout(timer);
    clearInterval(sweep);
  }

  const url = await app.listen({ host, port }).catch((cause: NodeJS.ErrnoException) => {
    const reason = cause.code === "EADDRINUSE" ? "it is in use. Choose another with --port" : cause.message;
    throw new PatoisError("invalid-config", `Cannot listen on ${host}:${port}: ${reason}.`, { cause });
  });
  try {
    await agents.start();
    // Only now, since a start that fails would lose it.
    return { url, firstKey: options.apiKey ? undefined : await makeFirstKey(keys), close };
  } catch (error) {
    await close();
    throw error;
  }
}
