import { dirname, resolve } from "node:path";
import { describe, FieldError, PatoisError } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";
import { importModule } from "../install/import-module.ts";
import { createModel, isService, type Model } from "../models/model.ts";
import { isProvider, type ModelSettings } from "../models/provider.ts";
import { echo } from "./adapters/echo.ts";
import { type AgentFunction, fromFunction } from "./adapters/function.ts";
import { fromLangGraph } from "./adapters/langgraph/local.ts";
import { fromRemoteGraph } from "./adapters/langgraph/remote.ts";
import { fromModel } from "./adapters/model.ts";
import type { Agent } from "./agent.ts";
import { withHandoffMarker } from "./handoff-marker.ts";
import { type FlowConfig, isGraph } from "./settings.ts";
import { withToolProgress } from "./tool-progress.ts";

export interface Flow extends Omit<FlowConfig, "agent" | "model"> {
  id: string;
  agent: Agent;
  model?: Model;
}

function importFile(file: string, folder: string): Promise<Record<string, unknown>> {
  return importModule(resolve(folder, file)).catch((cause) => {
    throw new Error(`${file} failed to load: ${cause.message}`, { cause });
  });
}

function toAgent(value: unknown, { subagents, vision }: FlowConfig, folder: string): Agent | undefined {
  if (isGraph(value)) return fromLangGraph(value, { subagents, vision, folder });
  return typeof value === "function" ? fromFunction(value as AgentFunction) : undefined;
}

async function importAgent(reference: string, config: FlowConfig, folder: string): Promise<Agent> {
  const [file = "", name] = reference.split("#");
  const module = await importFile(file, folder);
  const agent = toAgent(
    name ? module[name] : (module.default ?? module.graph ?? module.agent),
    config,
    dirname(resolve(folder, file)),
  );
  if (agent) return agent;
  throw new Error(`${file} exports no function or compiled graph as ${name ?? "default, graph or agent"}.`);
}

async function modelFor(
  settings: NonNullable<FlowConfig["model"]>,
  folder: string,
  logger?: Logger,
): Promise<Model> {
  if (typeof settings.type !== "string" || isService(settings.type))
    return createModel(settings as ModelSettings, { logger });
  const [file = "", name = "default"] = settings.type.split("#");
  const exported = (await importFile(file, folder))[name];
  const type = typeof exported === "function" ? await exported(settings) : exported;
  if (isProvider(type)) return createModel({ ...settings, type }, { logger });
  throw new Error(`${file} exports no provider with stream or complete as ${name}.`);
}

async function agentFor(config: FlowConfig, folder: string): Promise<Agent> {
  const { agent, remote, ag_ui, subagents, vision } = config;
  if (ag_ui) return (await import("./adapters/ag-ui/agent.ts")).fromAgUi({ ...ag_ui, vision });
  if (remote) return fromRemoteGraph({ ...remote, subagents, vision });
  if (agent === "echo") return echo;
  return typeof agent === "string"
    ? importAgent(agent, config, folder)
    : (toAgent(agent, config, folder) as Agent);
}

export class Flows {
  readonly all: ReadonlyMap<string, Flow>;
  readonly defaultFlow: Flow;

  constructor(flows: readonly Flow[], defaultId: string | undefined) {
    this.all = new Map(flows.map((flow) => [flow.id, flow]));
    this.defaultFlow = this.all.get("default") ?? (flows[0] as Flow);
    if (defaultId) this.defaultFlow = this.named(defaultId, ["chat", "default_flow"]);
  }

  /** `path` is where in the config the id stands, if it does. */
  named(id: string | undefined, path?: string[]): Flow {
    const flow = this.all.get(id ?? "") ?? ((id ?? "default") === "default" ? this.defaultFlow : undefined);
    if (flow) return flow;
    const message = `There is no flow ${describe(id)}.`;
    if (!path) throw new PatoisError("not-found", message);
    throw new FieldError(path, `${message} The flows are: ${[...this.all.keys()].join(", ")}.`);
  }
}

/** Modules are looked for in `folder`. */
export async function loadFlows(
  flows: Record<string, FlowConfig>,
  defaultFlow: string | undefined,
  folder: string,
  logger?: Logger,
): Promise<Flows> {
  const loaded: Flow[] = [];
  for (const [id, config] of Object.entries(flows)) {
    try {
      const model = config.model && (await modelFor(config.model, folder, logger));
      const bare = model ? fromModel(model, config) : await agentFor(config, folder);
      const agent = config.handoff ? withHandoffMarker(bare) : bare;
      loaded.push({ ...config, id, agent: withToolProgress(agent, config.tool_progress), model });
    } catch (cause) {
      throw new FieldError(["flows", id], (cause as Error).message, { cause });
    }
  }
  return new Flows(loaded.length > 0 ? loaded : [{ id: "echo", agent: echo }], defaultFlow);
}
