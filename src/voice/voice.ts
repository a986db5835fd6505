import { FieldError } from "../base/errors.ts";
import { type Logger, silent } from "../base/logger.ts";
import { createRedact, secretsIn } from "../base/redact.ts";
import type { Agents } from "../runtime/agents.ts";
import type { Patois } from "../runtime/patois.ts";
import { Call, type CallDeps, type Party } from "./call.ts";
import { parseVoiceConfig, type VoiceConfig, type VoiceConfigInput } from "./config.ts";
import { loadTone } from "./tone.ts";

export interface VoiceOptions {
  voice?: VoiceConfigInput;
  /** Where LiveKit's packages and the tone hook are looked for. Defaults to the working directory. */
  folder?: string;
  logger?: Logger;
}

/** The calls of one process. */
export class Voice {
  readonly config: VoiceConfig;
  /** @internal */
  readonly logger: Logger;
  /** @internal */
  readonly folder: string;
  private readonly parts: CallDeps;
  private readonly calls = new Set<Call>();

  /** @internal */
  constructor(parts: CallDeps, folder: string) {
    this.parts = parts;
    this.config = parts.config;
    this.logger = parts.logger;
    this.folder = folder;
  }

  /** Begins a call, for a transport to drive. */
  answer(party: Party = {}): Call {
    const call = new Call(this.parts, party);
    this.config.onCall?.(call);
    this.calls.add(call.on("end", () => this.calls.delete(call)));
    return call;
  }

  /** Ends every call. */
  async close(): Promise<void> {
    await Promise.all([...this.calls].map((call) => call.end()));
  }
}

/**
 * Checks the voice settings against the flows and the providers.
 * @example await loadVoice(patois, agents, { voice: { deepgram: { api_key }, follow_up: "sms" } })
 */
export async function loadVoice(patois: Patois, agents: Agents, options: VoiceOptions = {}): Promise<Voice> {
  const { folder = ".", logger = silent } = options;
  const config = parseVoiceConfig(options.voice);
  const engine = await patois.engine;
  const { flow, follow_up, twilio } = config;
  agents.flows.named(flow, ["voice", "flow"]);
  if (follow_up && !engine.connections.routing.has(follow_up))
    throw new FieldError(["voice", "follow_up"], `No provider is configured for "${follow_up}".`);
  if (twilio) {
    const provider = engine.connections.configured.find(({ typeName }) => typeName === "twilio");
    twilio.auth_token ??= provider && (engine.config.providers[provider.name]?.config?.auth_token as string);
    if (!twilio.auth_token)
      throw new FieldError(["voice", "twilio", "auth_token"], "This is required without a Twilio provider.");
  }
  const redactOwn = createRedact(secretsIn(config));
  const redact = (text: string): string => engine.redact(redactOwn(text));
  return new Voice(
    { patois, agents, config, tone: await loadTone(config.tone, folder), logger, redact },
    folder,
  );
}
