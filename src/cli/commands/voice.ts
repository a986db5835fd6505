import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { FieldError, PatoisError } from "../../base/errors.ts";
import type { Logger } from "../../base/logger.ts";
import { loadAgents } from "../../runtime/agents.ts";
import type { Patois } from "../../runtime/patois.ts";
import { type LiveKit, loadLiveKit } from "../../voice/livekit/peers.ts";
import { loadVoice, type Voice } from "../../voice/voice.ts";
import { openConfigured, readSettings, type Settings, type StoreFlags, using } from "../open.ts";
import { untilStopped } from "../signals.ts";
import { createLogger } from "./serve.ts";

export interface VoiceFlags extends StoreFlags {
  logLevel: string;
  host: string;
  port: number;
}

/** LiveKit starts a process for each call, and passes it nothing but the environment. */
export const FLAGS_VARIABLE = "PATOIS_VOICE_FLAGS";
/** Loading a flow may take longer than LiveKit allows by default. */
const START_TIMEOUT_MS = 60_000;
const CLOSE_TIMEOUT_MS = 5000;
const POLL_MS = 200;

/**
 * Loads the flows and the voice settings. Chat channels are left out, because `patois serve` answers
 * those.
 */
export function openVoice(
  patois: Patois,
  { agents: options, locating }: Settings,
  logger: Logger,
): Promise<{ voice: Voice; liveKit: LiveKit }> {
  return locating(async () => {
    const agents = await loadAgents(patois, { ...options, channels: {}, logger });
    const voice = await loadVoice(patois, agents, { ...options, logger });
    if (!voice.config.livekit)
      throw new FieldError(["voice", "livekit"], "This is required, with url, api_key and api_secret.");
    return { voice, liveKit: await loadLiveKit(voice.config, voice.folder) };
  });
}

export async function voiceCommand(flags: VoiceFlags): Promise<void> {
  const stopped = untilStopped();
  const logger = createLogger(flags);
  const { host, port, logLevel } = flags;
  const settings = await readSettings(flags);
  // This process sends the follow-up messages, because each call's process exits when its call ends.
  await using(openConfigured(flags, { logger }, settings), async (patois) => {
    const { voice, liveKit } = await openVoice(patois, settings, logger);
    const { AgentServer, ServerOptions, initializeLogger } = liveKit.agents;
    const { url, api_key, api_secret, agent_name } = voice.config.livekit ?? {};
    process.env[FLAGS_VARIABLE] = JSON.stringify(flags);
    // At `info`, LiveKit logs what is said.
    initializeLogger({ pretty: false, level: logLevel === "info" ? "warn" : logLevel });
    const server = new AgentServer(
      new ServerOptions({
        agent: fileURLToPath(new URL("voice-job.js", import.meta.url)),
        wsURL: url,
        apiKey: api_key,
        apiSecret: api_secret,
        agentName: agent_name,
        production: true,
        initializeProcessTimeout: START_TIMEOUT_MS,
        host,
        port,
      }),
    );
    server.event.on("worker_registered", () => logger.info({ url, agent_name }, "Working."));
    try {
      await Promise.race([server.run(), stopped.aborted || once(stopped, "abort")]);
      logger.info({}, "Stopping, once the calls under way are done.");
      // `drain` refuses new calls. It rejects early if a spare process is starting, so the loop below does the waiting.
      server.drain().catch(() => {});
      while (server.activeJobs.length > 0) await sleep(POLL_MS);
    } catch (cause) {
      throw new PatoisError("invalid-config", `The worker stopped: ${(cause as Error).message}`, { cause });
    } finally {
      await Promise.race([server.close().catch(() => {}), sleep(CLOSE_TIMEOUT_MS, 0, { ref: false })]);
      await liveKit.rtc.dispose();
    }
  }).finally(() => {
    // LiveKit can leave a timer or a half-started process behind.
    setTimeout(() => process.exit(), POLL_MS).unref();
  });
}
