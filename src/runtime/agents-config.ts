import { z } from "zod";
import { type FlowConfig, flowsSchema } from "../agents/settings.ts";
import { parseField } from "../base/validation.ts";
import { type ChatSettings, chatSchema, type WORDS } from "../conversations/settings.ts";
import { type ChannelConfig, channelsSchema } from "../inbox/settings.ts";

/** The settings of `patois.config.yaml` that are about agents. */
export interface AgentsConfigInput {
  flows?: Record<string, FlowConfig | NonNullable<FlowConfig["agent"]>>;
  /** A string is the flow. */
  channels?: Record<string, ChannelConfig | string>;
  chat?: Partial<Omit<ChatSettings, "words">> & { words?: Partial<typeof WORDS> };
}

export interface AgentsConfig {
  flows: Record<string, FlowConfig>;
  channels: Record<string, ChannelConfig>;
  chat: ChatSettings;
}

export const agentsSchema: z.ZodType<AgentsConfig> = z.object({
  flows: flowsSchema,
  channels: channelsSchema,
  chat: chatSchema,
});

export function parseAgentsConfig(input: unknown): AgentsConfig {
  return parseField(agentsSchema, input);
}
