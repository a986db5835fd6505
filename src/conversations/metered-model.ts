// A flow's model, for calls outside a turn. They get a turn's limits, and are counted like one.

import type { Flow } from "../agents/flows.ts";
import { PatoisError } from "../base/errors.ts";
import { gather, type Model, type ModelStream } from "../models/model.ts";
import type { ModelRequest } from "../models/request.ts";
import { ProviderError } from "../providers/core/errors.ts";
import type { Outcome, TurnDeps } from "./turns/take-turn.ts";

export function metered(model: Model, flow: Flow, { settings, redact, onTurn }: TurnDeps): Model {
  const timeoutMs = flow.timeout_ms ?? settings.timeout_ms;

  function begin(given: AbortSignal | undefined) {
    const control = new AbortController();
    const timer = setTimeout(
      () => control.abort(new Error(`The model took over ${timeoutMs} ms.`)),
      timeoutMs,
    );
    const cancel = (): void => control.abort(given?.reason);
    if (given?.aborted) cancel();
    given?.addEventListener("abort", cancel);
    // A custom provider may take no notice of the signal.
    const within = <Result>(work: Promise<Result>): Promise<Result> =>
      new Promise<Result>((resolve, reject) => {
        const stop = (): void => reject(control.signal.reason);
        if (control.signal.aborted) stop();
        control.signal.addEventListener("abort", stop);
        work.then(resolve, reject).finally(() => control.signal.removeEventListener("abort", stop));
      }).catch((error) => {
        if (error instanceof PatoisError || given?.aborted) throw error;
        const { kind = "unknown", code = "model-failed" } = error instanceof ProviderError ? error : {};
        throw new ProviderError(kind, code, redact(String(error?.message ?? error)));
      });
    function end(): void {
      clearTimeout(timer);
      given?.removeEventListener("abort", cancel);
      control.abort();
    }
    return { signal: control.signal, within, end };
  }

  async function* stream(request: ModelRequest): ModelStream {
    const [start, { signal, within, end }] = [performance.now(), begin(request?.signal)];
    const events = model.stream({ ...request, signal });
    const usage = { input_tokens: 0, output_tokens: 0 };
    let [outcome, size]: [Outcome, number] = ["cancelled", 0];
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

  return {
    stream,
    complete: (request) => gather(stream(request)),
    listModels(options) {
      const { signal, within, end } = begin(options?.signal);
      return within(model.listModels({ signal })).finally(end);
    },
  };
}
