import type { Claim } from "./claim.ts";

/** Logs a call to the platform that failed, where the turn goes on without it. */
export function logProviderFailure(
  { deps, endpoint }: Claim,
  error: unknown,
  message: string,
  level: "warn" | "debug" = "warn",
): void {
  deps.logger[level]({ provider: endpoint.connection.name, reason: deps.redact(String(error)) }, message);
}
