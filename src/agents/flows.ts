import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, FieldError, PatoisError } from "../document/errors.ts";
import { echo } from "./adapters/echo.ts";
import { type AgentFunction, fromFunction } from "./adapters/function.ts";
import { fromLangGraph } from "./adapters/langgraph/local.ts";
import { fromRemoteGraph } from "./adapters/langgraph/remote.ts";
import type { Agent } from "./agent.ts";
import { type AgentsConfig, type FlowConfig, isGraph } from "./config.ts";
import { anthropicModel } from "./models/anthropic.ts";
import { fromModel } from "./models/model.ts";
import { openAiModel } from "./models/openai.ts";

export interface Flow extends Omit<FlowConfig, "agent"> {
  id: string;
  agent: Agent;
}

const MODELS = { openai: openAiModel, anthropic: anthropicModel };

function toAgent(value: unknown, { subagents }: FlowConfig, folder: string): Agent | undefined {
  if (isGraph(value)) return fromLangGraph(value, { subagents, folder });
  return typeof value === "function" ? fromFunction(value as AgentFunction) : undefined;
}

async function importAgent(reference: string, config: FlowConfig, folder: string): Promise<Agent> {
  const [file = "", name] = reference.split("#");
  const path = resolve(folder, file);
  const module = await import(pathToFileURL(path).href).catch((cause) => {
    throw new Error(`${file} failed to load: ${cause.message}`, { cause });
  });
  const agent = toAgent(
    name ? module[name] : (module.default ?? module.graph ?? module.agent),
    config,
    dirname(path),
  );
  if (agent) return agent;
  throw new Error(`${file} exports no function or compiled graph as ${name ?? "default, graph or agent"}.`);
}

async function agentFor(config: FlowConfig, folder: string): Promise<Agent> {
  const { agent, model, remote, prompt, subagents } = config;
  if (model) return fromModel(MODELS[model.type](model), prompt);
  if (remote) return fromRemoteGraph({ ...remote, subagents });
  if (agent === "echo") return echo;
  return typeof agent === "string"
    ? importAgent(agent, config, folder)
    : (toAgent(agent, config, folder) as Agent);
}

export class Flows {
  readonly all: ReadonlyMap<string, Flow>;
  readonly standard: Flow;

  constructor(flows: readonly Flow[], standard: string | undefined) {
    this.all = new Map(flows.map((flow) => [flow.id, flow]));
    this.standard = this.all.get("default") ?? (flows[0] as Flow);
    if (standard) this.standard = this.named(standard, ["chat", "default_flow"]);
  }

  /** `path` is where in the config the id stands, if it does. */
  named(id: string | undefined, path?: string[]): Flow {
    const flow = this.all.get(id ?? "") ?? ((id ?? "default") === "default" ? this.standard : undefined);
    if (flow) return flow;
    const message = `There is no flow ${describe(id)}.`;
    if (!path) throw new PatoisError("not-found", message);
    throw new FieldError(path, `${message} The flows are: ${[...this.all.keys()].join(", ")}.`);
  }
}

/** Modules are looked for in `folder`. */
export async function loadFlows({ flows, chat }: AgentsConfig, folder: string): Promise<Flows> {
  const loaded: Flow[] = [];
  for (const [id, config] of Object.entries(flows)) {
    const agent = await agentFor(config, folder).catch((cause) => {
      throw new FieldError(["flows", id], cause.message, { cause });
    });
    loaded.push({ ...config, id, agent });
  }
  return new Flows(loaded.length > 0 ? loaded : [{ id: "echo", agent: echo }], chat.default_flow);
}
