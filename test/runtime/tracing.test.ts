import { context, propagation, SpanStatusCode, trace } from "@opentelemetry/api";
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-node";
import { expect, onTestFinished, test } from "vitest";
import { serve } from "../support/agents.ts";
import { startApp } from "../support/chat-apps.ts";
import { eventually, sentCount, startPatois } from "../support/delivery.ts";
import { TELEGRAM_TOKEN } from "../support/telegram-service.ts";

function recordSpans() {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  onTestFinished(() => {
    for (const api of [trace, context, propagation]) api.disable();
  });
  return () => exporter.getFinishedSpans();
}

/** A span's name, after those of its ancestors. */
function pathOf(span, spans) {
  const parent = spans.find((other) => other.spanContext().spanId === span.parentSpanContext?.spanId);
  return parent ? `${pathOf(parent, spans)} > ${span.name}` : span.name;
}

test("one trace goes from a webhook to each provider call, through both queues, with no content", async () => {
  const [finished, app] = [recordSpans(), await startApp("telegram")];
  let refusals = 1;
  app.fault = (method) =>
    method === "sendMessage" && refusals-- > 0 && { status: 502, json: { description: "Glass kettles" } };
  const agent = () =>
    trace.getTracer("app").startActiveSpan("agent", (span) => span.end() ?? "Glass kettles are in stock");
  // Another Patois does the sending, so the trace can reach it only through the database.
  const gateway = await serve({ ...app.settings, flows: { agent }, worker: false });
  for (const user of [4471, 4472]) await app.send(gateway, { text: "Glass kettles?", user });
  await eventually(() => gateway.patois.history()).toHaveLength(2);
  await startPatois({ ...gateway.store, providers: app.settings.providers });
  await sentCount(gateway).toBe(2);

  const spans = finished();
  const traces = [...new Set(spans.map((span) => span.spanContext().traceId))];
  expect(traces).toHaveLength(2);
  for (const id of traces) {
    const paths = spans
      .filter((span) => span.spanContext().traceId === id)
      .map((span) => pathOf(span, spans));
    expect(paths).toEqual(
      expect.arrayContaining([
        "patois.webhook > patois.inbox > patois.turn > agent",
        "patois.webhook > patois.inbox > patois.http",
        "patois.webhook > patois.inbox > patois.send > patois.http",
      ]),
    );
  }
  const failed = spans.filter(({ status }) => status.code === SpanStatusCode.ERROR);
  expect(failed.map(({ name, attributes }) => [name, attributes["error.type"]])).toEqual([
    ["patois.http", "502"],
    ["patois.send", expect.stringContaining("502")],
  ]);
  const recorded = JSON.stringify(
    spans.map(({ attributes, events, status }) => [attributes, events, status]),
  );
  for (const secret of ["kettles", '"447', "Ada", TELEGRAM_TOKEN]) expect(recorded).not.toContain(secret);
});
