// Turns what a provider returns or throws into values that are safe to store.
import { PatoisError } from "../base/errors.ts";
import type { Redact } from "../base/redact.ts";
import { ProviderError } from "../providers/core/errors.ts";
import type { Sent } from "../providers/core/provider.ts";
import type { Failure } from "./job.ts";

const MAX_CODE_LENGTH = 100;
const MAX_TEXT_LENGTH = 500;

/** An outside provider may throw anything, and may have its own copy of the class. */
export function toProviderError(thrown: unknown): ProviderError {
  if (thrown instanceof Error && thrown.name === "ProviderError") return thrown as ProviderError;
  if (thrown instanceof PatoisError && thrown.code === "invalid-input")
    return new ProviderError("permanent", thrown.code, thrown.message);
  return new ProviderError(
    "unknown",
    "provider-threw",
    thrown instanceof Error ? thrown.message : String(thrown),
  );
}

export function toFailure({ kind, code, message }: ProviderError, redact: Redact): Failure {
  return { kind, code: code.slice(0, MAX_CODE_LENGTH), message: redact(message).slice(0, MAX_TEXT_LENGTH) };
}

/** The platform's id for a message, without characters that a database cannot hold. */
export function externalIdOf(sent: Sent | undefined): string | null {
  if (sent?.id === undefined) return null;
  return String(sent.id)
    .replace(/[\p{Cc}\p{Cs}]/gu, "")
    .slice(0, MAX_TEXT_LENGTH);
}
