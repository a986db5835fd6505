/** `unknown` means that the message may have arrived: the request was sent and no answer came. */
export type FailureKind = "retryable" | "permanent" | "unknown";

/** Why a provider fails for every chat: it refuses the credentials, or it is down. */
export type OutageCause = "credentials" | "unavailable";

export interface FailureDetails {
  /** How long the service asked to be left alone. */
  retryAfterMs?: number;
  /** Whether that wait is for the whole account, and not only this chat. */
  pausesProvider?: boolean;
  /** Set when the service refused the message's form, so that plain text might be accepted. */
  refusedContent?: boolean;
  /** Set when the person has told the service to stop, which no other provider may get around. */
  optedOut?: boolean;
  /** For a listener: set when trying again cannot help, as with a revoked token. It stops until the next start. */
  isFatal?: boolean;
  /** Set when the fault is the provider's and not this message's. The outbox may then pause the provider. */
  outage?: OutageCause;
  /** Set when refused credentials may be this one address's doing. It then takes a run of them to pause the provider. */
  mayBeOneAddress?: boolean;
  cause?: unknown;
}

/** A call that a service refused, or that did not reach it. */
export class ProviderError extends Error {
  override readonly name = "ProviderError";
  readonly kind: FailureKind;
  /** The service's own code where it has one. */
  readonly code: string;
  readonly outage: OutageCause | undefined;
  readonly details: Omit<FailureDetails, "outage">;

  constructor(
    kind: FailureKind,
    code: string | number,
    message: string,
    { outage, ...details }: FailureDetails = {},
  ) {
    super(message, { cause: details.cause });
    this.kind = kind;
    this.code = String(code);
    this.outage = outage;
    this.details = details;
  }
}

/** A failure that stops a listener until the next start, because trying again cannot help. */
export const fatalError = (code: string | number, message: string, cause?: unknown): ProviderError =>
  new ProviderError("permanent", code, message, { isFatal: true, cause });
