// OpenTelemetry spans. Until the application registers an SDK, they do nothing.
// A span never holds what anyone wrote, or who they are: only names from the config, ids of our own, and outcomes.
import {
  type Attributes,
  type Context,
  context,
  isSpanContextValid,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";

interface SpanOptions {
  kind?: "server" | "client" | "consumer";
  attributes?: Attributes;
  /**
   * For work that comes out of a queue: what `currentTrace` gave when it was queued, or `null` to start a new trace.
   * A worker's own context would be that of whichever request happened to wake it.
   */
  parent?: string | null;
}

const KINDS = { server: SpanKind.SERVER, client: SpanKind.CLIENT, consumer: SpanKind.CONSUMER };
const TRACEPARENT = /^00-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})$/;
const ERROR_CODE = /^[\w.-]{1,64}$/;

/** The active span as a W3C `traceparent`, to store with queued work. Nothing, if no trace is being recorded. */
export function currentTrace(): string | undefined {
  const active = trace.getActiveSpan()?.spanContext();
  if (!active || !isSpanContextValid(active)) return undefined;
  return `00-${active.traceId}-${active.spanId}-${active.traceFlags.toString(16).padStart(2, "0")}`;
}

function contextOf(parent: SpanOptions["parent"]): Context {
  if (parent === undefined) return context.active();
  const [, traceId, spanId, flags = ""] = TRACEPARENT.exec(parent ?? "") ?? [];
  if (!traceId || !spanId) return ROOT_CONTEXT;
  return trace.setSpanContext(ROOT_CONTEXT, {
    traceId,
    spanId,
    traceFlags: Number.parseInt(flags, 16),
    isRemote: true,
  });
}

/** An error's message may quote a message or a person, so only its code is recorded. */
export function markFailed(span: Span, code: unknown): void {
  span.setAttribute("error.type", ERROR_CODE.test(String(code ?? "")) ? String(code) : "_OTHER");
  span.setStatus({ code: SpanStatusCode.ERROR });
}

/** Runs work in a new span, which is the parent of any that the work starts. */
export function inSpan<Result>(
  name: string,
  { kind, attributes, parent }: SpanOptions,
  work: (span: Span) => Promise<Result>,
): Promise<Result> {
  const options = { kind: kind && KINDS[kind], attributes };
  return trace.getTracer("patois").startActiveSpan(name, options, contextOf(parent), async (span) => {
    try {
      return await work(span);
    } catch (error) {
      markFailed(span, (error as { code?: unknown } | undefined)?.code);
      throw error;
    } finally {
      span.end();
    }
  });
}
