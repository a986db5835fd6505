import type { Logger } from "../base/logger.ts";

/** Why an event gets no turn. */
export interface NoTurn {
  reason: string;
  /** Set when a setting turned it away, or no person sent it. Anything else may be a fault, and is a warning. */
  isExpected?: boolean;
}

export const NOT_ADDRESSED: NoTurn = { reason: "mention_only turned it away", isExpected: true };

export function logNoTurn(
  logger: Logger,
  provider: string,
  { chat, user, messageId }: { chat?: string; messageId?: string; user?: { id: string } },
  { reason, isExpected }: NoTurn,
): void {
  logger[isExpected ? "debug" : "warn"](
    { provider, chat, user: user?.id, message_id: messageId, reason },
    "A message was not answered.",
  );
}
