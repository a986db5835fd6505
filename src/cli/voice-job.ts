// What LiveKit runs in each call's process. It is loaded before the call comes, so the caller does not wait.
import { answerJob, type JobContext } from "../voice/livekit/job.ts";
import { createLogger } from "./commands/serve.ts";
import { FLAGS_VARIABLE, openVoice, type VoiceFlags } from "./commands/voice.ts";
import { openConfigured, readSettings } from "./open.ts";

const flags: VoiceFlags = JSON.parse(process.env[FLAGS_VARIABLE] ?? "{}");
const logger = createLogger(flags);
const settings = await readSettings(flags);
const patois = await openConfigured(flags, { logger, worker: false }, settings);
const { voice, liveKit } = await openVoice(patois, settings, logger);

const definition: object = liveKit.agents.defineAgent({
  async entry(context: JobContext & { addShutdownCallback(callback: () => Promise<void>): void }) {
    // Not awaited, since LiveKit waits for this function before it closes a session.
    const answering = answerJob(voice, context);
    context.addShutdownCallback(async () => {
      await voice.close();
      await answering;
      await patois.close({ drainMs: 0 });
    });
  },
});

export default definition;
