// A flow's model, for calls outside a turn. They get a turn's limits, and are counted like one.

import type { Flow } from "../agents/flows.ts";
import { abortScope, untilAborted } from "../base/abort.ts";
import { PatoisError } from "../base/errors.ts";
import { gather, type Model, type ModelStream } from "../models/model.ts";
import type { ModelRequest } from "../models/request.ts";
import { ProviderError } from "../providers/core/errors.ts";
import type { Outcome, TurnDeps } from "./turns/turn-request.ts";

/** One call to a model, under a time limit. */
interface Call {
  signal: AbortSignal;
  /** Ends with the signal even if a custom provider ignores it, and removes secrets from a failure. */
  within<Result>(work: Promise<Result>): Promise<Result>;
  end(): void;
}

export function metered(model: Model, flow: Flow, { settings, redact, onTurn }: TurnDeps): Model {
  const timeoutMs = flow.timeout_ms ?? settings.timeout_ms;

  function begin(callerSignal: AbortSignal | undefined): Call {
    const scope = abortScope(callerSignal, {
      ms: timeoutMs,
      message: `The model took over ${timeoutMs} ms.`,
    });
    return {
      signal: scope.signal,
      within(work) {
        // If the signal has aborted already, nothing else would handle the work's rejection.
        work.catch(() => {});
        return untilAborted(scope.signal, () => work).catch((error) => {
          if (error instanceof PatoisError || callerSignal?.aborted) throw error;
          const { kind = "unknown", code = "model-failed" } = error instanceof ProviderError ? error : {};
          throw new ProviderError(kind, code, redact(String(error?.message ?? error)));
        });
      },
      end() {
        scope.dispose();
        scope.abort();
      },
    };
  }

  async function* stream(request: ModelRequest): ModelStream {
    const start = performance.now();
    const { signal, within, end } = begin(request?.signal);
    const events = model.stream({ ...request, signal });
    const usage = { input_tokens: 0, output_tokens: 0 };
    let outcome: Outcome = "cancelled";
    let size = 0;
    try {
      for (;;) {
        const { done, value } = await within(events.next());
        if (done) {
          outcome = "answered";
          return value;
        }
        if (value.type === "usage") {
          usage.input_tokens += Number(value.input_tokens) || 0;
          usage.output_tokens += Number(value.output_tokens) || 0;
        }
        size += (value.type === "text" && value.text.length) || 1;
        if (size > settings.max_answer_characters)
          throw new ProviderError(
            "permanent",
            "too-long",
            `The answer passed ${settings.max_answer_characters} characters.`,
          );
        yield value;
      }
    } catch (error) {
      if (!request?.signal?.aborted) outcome = error instanceof PatoisError ? "refused" : "failed";
      throw error;
    } finally {
      end();
      events.return(undefined as never).catch(() => {});
      onTurn({
        flow: flow.id,
        channel: "completion",
        outcome,
        duration_ms: performance.now() - start,
        ...usage,
      });
    }
  }

  const { status } = model;
  return {
    name: model.name,
    acceptsFiles: model.acceptsFiles,
    status:
      status &&
      ((options) => {
        const { signal, within, end } = begin(options?.signal);
        return within(status({ signal })).finally(end);
      }),
    stream,
    complete: (request) => gather(stream(request)),
    listModels(options) {
      const { signal, within, end } = begin(options?.signal);
      return within(model.listModels({ signal })).finally(end);
    },
  };
}
