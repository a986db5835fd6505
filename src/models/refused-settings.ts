// Newer models refuse sampling settings that older ones took, and a stored prompt outlives its model.

import { ProviderError } from "../providers/core/errors.ts";
import type { ProviderRequest } from "./provider.ts";
import type { Sampling } from "./request.ts";

type Setting = Exclude<keyof Sampling, "max_tokens">;

/** How a service's error names each setting. `max_tokens` is not here, since it limits what a call may cost. */
const MENTIONS: Record<Setting, RegExp> = {
  temperature: /\btemperature\b/i,
  top_p: /\btop_p\b/i,
  frequency_penalty: /\bfrequency_penalty\b/i,
  presence_penalty: /\bpresence_penalty\b/i,
  stop: /['"`]stop['"`]|\bstop_sequences\b/i,
};

const SETTINGS = Object.keys(MENTIONS) as Setting[];
/** Callers choose the values, so there is no limit to how many could be refused. */
const MAX_REMEMBERED = 100;

/** The message of an error that says the request was wrong, and otherwise "". */
export const complaintIn = (error: unknown): string =>
  error instanceof ProviderError && ["400", "422"].includes(error.code) ? error.message : "";

/** With the value, since a model may take a temperature of 1 and no other. */
const keyOf = (request: ProviderRequest, setting: Setting): string =>
  JSON.stringify([request.model, setting, request[setting]]);

/** The settings that one service has refused, so that each costs one failed call and one warning. */
export class RefusedSettings {
  private readonly keys = new Set<string>();

  removeFrom(request: ProviderRequest): ProviderRequest {
    const allowed = { ...request };
    for (const setting of SETTINGS) if (this.keys.has(keyOf(request, setting))) delete allowed[setting];
    return allowed;
  }

  /** Remembers the setting of this request that the error complains of, and returns its name. */
  learn(request: ProviderRequest, error: unknown): Setting | undefined {
    const complaint = complaintIn(error);
    const setting = SETTINGS.find((name) => request[name] !== undefined && MENTIONS[name].test(complaint));
    if (!setting) return undefined;
    if (this.keys.size >= MAX_REMEMBERED) this.keys.clear();
    this.keys.add(keyOf(request, setting));
    return setting;
  }
}
