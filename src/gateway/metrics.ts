import { Counter, Gauge, Histogram, Registry } from "prom-client";
import { z } from "zod";
import type { HandoffEvent } from "../conversations/handoff/state.ts";
import type { TurnEvent } from "../conversations/turns/turn-request.ts";
import type { Delivery } from "../delivery/job.ts";
import type { ProviderCallEvent } from "../delivery/worker.ts";
import type { Route, Services } from "./route.ts";

export interface Metrics {
  route: Route;
  countRequest(labels: { method: string; route: string; status: number }): void;
  /** Stops listening to the `Patois`, which may outlive the gateway. */
  close(): void;
}

export function createMetrics({ patois, agents, backend }: Services): Metrics {
  const registry = new Registry();
  const metric = (name: string, help: string, ...labelNames: string[]) => ({
    name,
    help,
    labelNames,
    registers: [registry],
  });
  const requests = new Counter(
    metric("patois_http_requests_total", "Requests answered.", "method", "route", "status"),
  );
  const changes = new Counter(metric("patois_deliveries_total", "Changes of status.", "channel", "status"));
  const calls = new Histogram(
    metric("patois_provider_call_seconds", "Calls to services.", "provider", "outcome"),
  );
  const queued = new Gauge(metric("patois_queued", "Deliveries waiting, across all processes.", "provider"));
  const paused = new Gauge(metric("patois_provider_paused", "1 while an outage has paused it.", "provider"));
  const memory = new Gauge(metric("process_resident_memory_bytes", "Resident memory."));

  const turns = new Histogram({
    ...metric("patois_turn_seconds", "Agents' turns.", "flow", "channel", "outcome"),
    buckets: [0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300],
  });
  const tokens = new Counter(metric("patois_tokens_total", "Tokens that models used.", "flow", "kind"));

  const handoffs = new Counter(
    metric("patois_handoff_events_total", "Steps of takeovers.", "channel", "type", "by"),
  );
  const taken = new Gauge(metric("patois_handoffs", "Conversations that staff have, across all processes."));
  const waiting = new Gauge(
    metric("patois_handoffs_waiting", "Those in which the person waits for an answer."),
  );
  const waits = new Histogram({
    ...metric("patois_handoff_wait_seconds", "How long people waited for a reply from staff.", "channel"),
    buckets: [10, 30, 60, 120, 300, 900, 3600, 14_400, 86_400],
  });

  function onHandoff({ channel, type, by, waited_ms }: HandoffEvent): void {
    handoffs.inc({ channel, type, by });
    if (waited_ms !== undefined) waits.observe({ channel }, waited_ms / 1000);
  }
  function onTurn({ flow, channel, outcome, duration_ms, input_tokens, output_tokens }: TurnEvent): void {
    turns.observe({ flow, channel, outcome }, duration_ms / 1000);
    if (input_tokens > 0) tokens.inc({ flow, kind: "input" }, input_tokens);
    if (output_tokens > 0) tokens.inc({ flow, kind: "output" }, output_tokens);
  }
  const onStatus = ({ channel, status }: Delivery): void => changes.inc({ channel, status });
  const onCall = ({ provider, outcome, duration_ms }: ProviderCallEvent): void =>
    calls.observe({ provider, outcome }, duration_ms / 1000);
  agents.on("turn", onTurn);
  agents.on("handoff", onHandoff);
  patois.on("status", onStatus);
  patois.on("call", onCall);

  return {
    countRequest: (labels) => requests.inc(labels),
    close() {
      patois.off("status", onStatus);
      patois.off("call", onCall);
    },
    route: {
      method: "GET",
      path: "/metrics",
      summary: "Report metrics for Prometheus",
      scope: "read",
      replies: { 200: z.string() },
      async handle() {
        const lengths = await backend.queueLengths();
        queued.reset();
        for (const [provider, length] of lengths) queued.set({ provider }, length);
        const pausedNames = await backend.pausedProviders();
        for (const provider of lengths.keys())
          paused.set({ provider }, Number(pausedNames.includes(provider)));
        const counts = await agents.handoffs.count();
        taken.set(counts.taken);
        waiting.set(counts.waiting);
        memory.set(process.memoryUsage.rss());
        return { type: registry.contentType, body: await registry.metrics() };
      },
    },
  };
}
