// What `patois doctor` says about the models that the config names.
import { createRedact, secretsIn } from "../base/redact.ts";
import { createModel, type Model } from "../models/model.ts";
import type { ModelStatus } from "../models/provider.ts";
import type { Agents } from "../runtime/agents.ts";
import type { VoiceConfig } from "../voice/config.ts";

interface ModelCheck {
  name: string;
  status: "ok" | "warning" | "failing" | "unchecked";
  detail: string;
}

const TIMEOUT_MS = 10_000;

function describeStatus(model: string, { state, shutdown_date }: ModelStatus): Omit<ModelCheck, "name"> {
  if (state === "unknown") return { status: "failing", detail: `${model} is unknown to the service` };
  if (state === "retired")
    return {
      status: "failing",
      detail: `${model} was shut down${shutdown_date ? ` on ${shutdown_date}` : ""}`,
    };
  if (shutdown_date) return { status: "warning", detail: `${model} shuts down on ${shutdown_date}` };
  return { status: "ok", detail: model };
}

async function checkModel(name: string, model: Model): Promise<ModelCheck> {
  const modelName = String(model.name);
  try {
    const status = await model.status?.({ signal: AbortSignal.timeout(TIMEOUT_MS) });
    return {
      name,
      ...(status ? describeStatus(modelName, status) : { status: "unchecked", detail: modelName }),
    };
  } catch (error) {
    const { code, message } = error as Error & { code?: string };
    // A server or a key may be good for answering, and still not for listing models.
    return { name, status: code === "403" || code === "404" ? "unchecked" : "failing", detail: message };
  }
}

async function checkSpeechModels(voice: VoiceConfig): Promise<ModelCheck[]> {
  const { openai } = voice;
  if (!openai) return [];
  const { api_key, base_url } = openai;
  const redact = createRedact(secretsIn(voice));
  const uses = (["stt", "tts"] as const).filter((use) => voice[use].includes("openai"));
  const checks = await Promise.all(
    uses.map((use) =>
      checkModel(
        `voice ${use}`,
        createModel({ type: "openai", name: openai[`${use}_model`], api_key, base_url }),
      ),
    ),
  );
  return checks.map((check) => ({ ...check, detail: redact(check.detail) }));
}

export async function checkModels(agents: Agents, voice: VoiceConfig): Promise<ModelCheck[]> {
  const flows = [...agents.flows.all.values()].filter(({ model }) => model);
  const checks = await Promise.all(flows.map(({ id }) => checkModel(`model ${id}`, agents.model(id))));
  return [...checks, ...(await checkSpeechModels(voice))];
}
