// What the Cloud API's error codes mean for a retry.
import { ProviderError } from "../core/errors.ts";
import type { Diagnosis } from "../core/http.ts";
import { type GraphError, THROTTLED } from "../core/meta.ts";

const TOO_FAST_FOR_RECIPIENT = 131056;
/** The person has stopped marketing messages. Meta may accept the message, and report this by webhook. */
export const STOPPED_BY_PERSON = 131050;
const CODES: Record<number, Diagnosis> = {
  80007: THROTTLED,
  130429: THROTTLED,
  // The number is restricted for spam.
  131048: THROTTLED,
  131016: { kind: "retryable" },
  [TOO_FAST_FOR_RECIPIENT]: { kind: "retryable" },
  131057: { kind: "retryable" },
  // Too many calls about one group.
  131208: { kind: "retryable" },
  131026: { kind: "permanent" },
  131031: { kind: "permanent" },
  131047: { kind: "permanent" },
  131049: { kind: "permanent" },
  [STOPPED_BY_PERSON]: { kind: "permanent", optedOut: true },
  131051: { kind: "permanent", refusedContent: true },
  // Meta could not fetch a linked image, or did not take it.
  131052: { kind: "permanent", refusedContent: true },
  131053: { kind: "permanent", refusedContent: true },
};
/** These are given for a bad address as well as a bad message, so the words tell which. */
const BAD_PARAMETER = new Set([100, 131008, 131009]);
const PART_OF_MESSAGE =
  /\b(?:interactive|action|button|row|section|card|header|body|text|caption|image|video|audio|document)s?\b/i;

export function diagnose({ code, message }: GraphError): Diagnosis {
  if (BAD_PARAMETER.has(code)) return { kind: "permanent", refusedContent: PART_OF_MESSAGE.test(message) };
  const isAboutTemplate = code >= 132_000 && code < 133_000;
  return isAboutTemplate ? { kind: "permanent" } : (CODES[code] ?? {});
}

/** Meta asks for 4^n seconds between tries to a recipient who has had too many messages. */
export function withWait(error: unknown, retries: number): unknown {
  if (!(error instanceof ProviderError) || error.code !== String(TOO_FAST_FOR_RECIPIENT)) return error;
  const retryAfterMs = error.details.retryAfterMs ?? 4 ** Math.min(retries, 5) * 1000;
  return new ProviderError(error.kind, error.code, error.message, { retryAfterMs });
}
