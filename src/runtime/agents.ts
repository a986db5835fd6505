import { EventEmitter } from "node:events";
import { type Flows, loadFlows } from "../agents/flows.ts";
import { describe, PatoisError } from "../base/errors.ts";
import { type Logger, silent } from "../base/logger.ts";
import { createRedact, secretsIn } from "../base/redact.ts";
import { DAY_MS } from "../base/time.ts";
import { inSpan } from "../base/tracing.ts";
import type { HandoffDeps } from "../conversations/handoff/deps.ts";
import { Handoffs } from "../conversations/handoff/handoffs.ts";
import type { HandoffEvent } from "../conversations/handoff/state.ts";
import { HandoffWatch } from "../conversations/handoff/watch.ts";
import { metered } from "../conversations/metered-model.ts";
import type { ChatSettings } from "../conversations/settings.ts";
import { StoredConversations } from "../conversations/stored.ts";
import type { Ask } from "../conversations/turns/ask.ts";
import { type Answered, type DirectDeps, DirectTurns } from "../conversations/turns/direct.ts";
import { openFile } from "../conversations/turns/direct-files.ts";
import type { TurnEvent } from "../conversations/turns/turn-request.ts";
import type { InboxDeps, Transcribe } from "../inbox/deps.ts";
import { type Endpoint, toEndpoints } from "../inbox/endpoints.ts";
import { takeInline } from "../inbox/inline.ts";
import { type IntakeDeps, storeEvents } from "../inbox/intake.ts";
import { keepListening } from "../inbox/listen.ts";
import { formFinder } from "../inbox/open-forms.ts";
import { readWebhook } from "../inbox/shared-webhook.ts";
import { toStaffChat } from "../inbox/staff-chat.ts";
import { InboxWorker } from "../inbox/worker.ts";
import type { Model } from "../models/model.ts";
import { giveWayIfLarge } from "../offload/pace.ts";
import type { InboundEvent, WebhookReply, WebhookRequest } from "../providers/core/inbound.ts";
import { deathCheckFor } from "../queue/owner.ts";
import { Conversations } from "../store/conversations.ts";
import { Inbox } from "../store/inbox.ts";
import { Leases } from "../store/leases.ts";
import { type AgentsConfig, type AgentsConfigInput, parseAgentsConfig } from "./agents-config.ts";
import type { Engine } from "./engine.ts";
import { Housekeeping } from "./housekeeping.ts";
import type { Patois } from "./patois.ts";
import { Users } from "./users.ts";

export interface AgentsOptions extends AgentsConfigInput {
  /** Where flows' modules are looked for. Defaults to the working directory. */
  folder?: string;
  logger?: Logger;
  /** Turns the voice notes that people send into text. */
  transcribe?: Transcribe;
}

export interface WebhookResult extends WebhookReply {
  /** Call it once the reply has been written. */
  confirm?(): Promise<void>;
}

const CLOSE_TIMEOUT_MS = 10_000;

/** Flows, and the channels that they answer on. It needs no server, unless a channel uses webhooks. */
export class Agents extends EventEmitter<{ turn: [turn: TurnEvent]; handoff: [event: HandoffEvent] }> {
  readonly settings: ChatSettings;
  readonly conversations: StoredConversations;
  readonly handoffs: Handoffs;
  readonly users: Users;
  /** @internal */
  readonly flows: Flows;
  /** @internal */
  readonly endpoints: readonly Endpoint[];
  private readonly engine: Engine;
  private readonly turnDeps: DirectDeps;
  private readonly intake: IntakeDeps;
  private readonly direct: DirectTurns;
  private readonly inboxDeps: InboxDeps;
  private readonly stopping = new AbortController();
  private readonly housekeeping: Housekeeping;

  private worker: InboxWorker | undefined;

  /** @internal */
  constructor(patois: Patois, engine: Engine, config: AgentsConfig, flows: Flows, options: AgentsOptions) {
    super();
    const { logger = silent, transcribe } = options;
    const { database, owner, connections } = engine;
    const { lease_ms: leaseMs, retention_days } = engine.config.delivery;
    const services = Object.values(config.flows).map(({ model, remote, ag_ui }) => [
      model && { api_key: model.api_key, base_url: model.base_url },
      remote,
      ag_ui,
      { secret: [remote?.headers, ag_ui?.headers] },
    ]);
    const redactFlows = createRedact(secretsIn(services));
    this.engine = engine;
    this.settings = config.chat;
    this.flows = flows;
    this.endpoints = toEndpoints(config.channels, flows, connections, config.chat);
    const conversations = new Conversations(database);
    const { staff_chat } = config.chat.handoff;
    const handoff: HandoffDeps = {
      settings: config.chat,
      locale: engine.region.locale,
      database,
      conversations,
      outbox: engine.outbox,
      storage: engine.storage,
      connections,
      flows,
      endpoints: this.endpoints,
      staffChat: staff_chat && toStaffChat(staff_chat, this.endpoints, connections),
      watch: new HandoffWatch(database),
      logger,
      onHandoff: (event) => queueMicrotask(() => this.emit("handoff", event)),
    };
    this.handoffs = new Handoffs(handoff);
    this.turnDeps = {
      handoff,
      settings: config.chat,
      locale: engine.region.locale,
      timeZone: engine.region.time_zone,
      flows,
      conversations,
      leases: new Leases(database, owner, leaseMs),
      leaseMs,
      files: patois.files,
      openFile: (id) => openFile(patois.files, id),
      logger,
      redact: (text) => engine.redact(redactFlows(text)),
      onTurn: (turn) => queueMicrotask(() => this.emit("turn", turn)),
    };
    this.direct = new DirectTurns(this.turnDeps);
    const inbox = new Inbox(database, owner);
    this.conversations = new StoredConversations({
      templates: patois.templates,
      region: engine.region,
      database,
      ...this.turnDeps,
    });
    this.inboxDeps = {
      ...this.turnDeps,
      database,
      inbox,
      outbox: engine.outbox,
      storage: engine.storage,
      connections,
      dispatcher: engine.dispatcher,
      transcribe,
      applyReceipt: (provider, { id, status, error, isConclusive, isComplaint, isOptOut }) =>
        patois.receipt({
          provider,
          external_id: id,
          status,
          error,
          conclusive: isConclusive,
          complaint: isComplaint,
          opted_out: isOptOut,
        }),
      announce: (row) => patois.announce({ row }),
    };
    this.users = new Users({ patois, engine, inbox, conversations });
    this.intake = {
      handoff,
      endpoints: this.endpoints,
      database,
      inbox,
      conversations,
      storage: engine.storage,
      logger,
      maxAgeMs: retention_days * DAY_MS,
      wake: () => this.worker?.wake(),
    };
    this.housekeeping = new Housekeeping(
      { ...this.inboxDeps, maxAgeMs: this.intake.maxAgeMs },
      this.stopping.signal,
    );
  }

  /** @internal */
  async start(): Promise<void> {
    const { engine, turnDeps, intake, endpoints } = this;
    const hasDied = deathCheckFor(engine.database);
    await Promise.all([turnDeps.leases.recover(hasDied), intake.inbox.recover(hasDied)]);
    if (endpoints.length > 0) this.worker = new InboxWorker(this.inboxDeps, endpoints);
    const listening = {
      database: engine.database,
      retryBaseMs: engine.config.delivery.retry_base_ms,
      ...turnDeps,
    };
    for (const endpoint of endpoints.filter(({ listen }) => listen)) {
      const take = async (events: InboundEvent[]): Promise<boolean> =>
        (await storeEvents(intake, endpoint.connection.name, events)).isAdmitted;
      this.housekeeping.inBackground(keepListening(listening, endpoint, take, this.stopping.signal));
    }
    this.housekeeping.start();
  }

  /** Runs one turn, and resolves once it is stored. */
  ask(ask: Ask): Promise<Answered> {
    return this.direct.ask(ask);
  }

  /** A flow's model, whose tokens count in the metrics. Defaults to the default flow's, or else the first there is. */
  model(id?: string): Model {
    const { flows } = this;
    const flow = (id ? [flows.named(id)] : [flows.defaultFlow, ...flows.all.values()]).find(
      ({ model }) => model,
    );
    if (flow?.model) return metered(flow.model, flow, this.turnDeps);
    throw new PatoisError(
      "not-found",
      id ? `The flow ${describe(id)} has no model.` : "No flow has a model.",
    );
  }

  /** Verifies a webhook for a channel or provider, stores its events, and resolves with what to reply. */
  receive(
    name: string,
    request: WebhookRequest,
    signal: AbortSignal = this.stopping.signal,
  ): Promise<WebhookResult> {
    return inSpan("patois.webhook", { kind: "server" }, () => this.takeWebhook(name, request, signal));
  }

  private async takeWebhook(
    name: string,
    request: WebhookRequest,
    signal: AbortSignal,
  ): Promise<WebhookResult> {
    const endpoint =
      this.endpoints.find((candidate) => candidate.name === name) ??
      this.endpoints.find(({ connection }) => connection.name === name);
    if (!endpoint?.inbound.webhook || endpoint.inbound.missing)
      throw new PatoisError("not-found", `No channel takes webhooks as ${describe(name)}.`);
    // One URL may hear of several accounts, each with its own provider.
    const [first, ...others] = await readWebhook(endpoint, this.endpoints, {
      ...request,
      findForm: formFinder(this.turnDeps, endpoint),
    });
    await giveWayIfLarge(request.body);
    for (const share of others) await storeEvents(this.intake, share.provider, share.events);
    const { provider, events, acknowledge, answer } = first;
    // Some platforms, such as Twilio, take the answer in the webhook's reply. Such a provider gives `answer`.
    const until = answer && Date.now() + this.settings.inline_ms;
    const { isAdmitted, added } = await storeEvents(this.intake, provider, events, until);

    const [row] = added;
    const [event] = events;
    if (until && row && event?.type === "message") {
      const inline = await takeInline(this.inboxDeps, { row, channel: event.channel, until }, signal);
      if (inline) return { ...answer(inline.messages), confirm: inline.confirm };
    }
    return acknowledge?.(isAdmitted) ?? { type: "text/plain", body: "" };
  }

  /**
   * Releases idle takeovers, and works through the stored events until none is running or due within `forMs`.
   * @internal
   */
  async drain(forMs: number): Promise<void> {
    await this.housekeeping.releaseIdle();
    await this.worker?.drain(forMs);
  }

  /** Stops taking messages. Turns from chat apps that take longer than `patienceMs` are left to the next start. */
  async close({ patienceMs = CLOSE_TIMEOUT_MS }: { patienceMs?: number } = {}): Promise<void> {
    this.stopping.abort();

    this.turnDeps.handoff.watch.close();
    await Promise.all([this.worker?.stop(patienceMs), this.direct.drain(), this.housekeeping.stop()]);
  }
}

/** Loads the flows and checks the channels, without answering anything yet. */
export async function loadAgents(patois: Patois, options: AgentsOptions): Promise<Agents> {
  const config = parseAgentsConfig(options);
  const flows = await loadFlows(
    config.flows,
    config.chat.default_flow,
    options.folder ?? ".",
    options.logger,
  );
  return new Agents(patois, await patois.engine, config, flows, options);
}

/**
 * Starts answering. Close it before the `Patois`.
 * @example await startAgents(patois, { flows: { shop: graph }, channels: { telegram: { listen: true } } })
 */
export async function startAgents(patois: Patois, options: AgentsOptions = {}): Promise<Agents> {
  const agents = await loadAgents(patois, options);
  await agents.start();
  return agents;
}
