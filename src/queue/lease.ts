/** Two renewals can fail before the lease runs out. */
const RENEWALS_PER_LEASE = 3;

export const renewalIntervalOf = (leaseMs: number): number => leaseMs / RENEWALS_PER_LEASE;

/**
 * Calls `renew` often enough to keep a lease of `leaseMs`, until the returned function is called.
 * The timer does not keep the process alive.
 */
export function keepRenewing(
  leaseMs: number,
  renew: () => Promise<unknown>,
  onError: (error: unknown) => void = () => {},
): () => void {
  const timer = setInterval(() => renew().catch(onError), renewalIntervalOf(leaseMs)).unref();
  return () => clearInterval(timer);
}
