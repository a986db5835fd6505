// A link that opts one address out of one channel. It names both itself, so it outlives the delivery's record.
import { createHmac, randomBytes } from "node:crypto";
import { atMostEvery, type Logger } from "../base/logger.ts";
import { memoizeAsync } from "../base/memoize.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import { constantTimeEqual } from "../providers/core/sign.ts";
import type { Database } from "../store/database.ts";
import { settingOrDefault } from "../store/settings.ts";
import type { Connections } from "./connections.ts";

export interface UnsubscribeLinks {
  /** The same on every call, so that a retry has the same body. Nothing if the gateway has no public address. */
  urlFor(recipient: Recipient, channel: string): Promise<string | undefined>;
  /** Whom the last segment of a link stands for, if this gateway signed it. */
  read(ticket: string): Promise<{ recipient: Recipient; channel: string } | undefined>;
}

interface UnsubscribeDeps {
  database: Database;
  connections: Pick<Connections, "addressFieldOf">;
  logger: Logger;
  publicUrl: string | undefined;
}

const WARN_EVERY_MS = 3600_000;
/** 132 bits. */
const SIGNATURE_LENGTH = 22;

export function createUnsubscribeLinks(deps: UnsubscribeDeps): UnsubscribeLinks {
  const { database, connections, logger, publicUrl } = deps;
  const secret = memoizeAsync(() =>
    settingOrDefault(database, "unsubscribe_secret", randomBytes(32).toString("hex")),
  );
  const warn = atMostEvery(WARN_EVERY_MS, (channel: string) =>
    logger.warn({ channel }, "Promotional messages have no unsubscribe link. Set server.public_url."),
  );

  async function sign(payload: string): Promise<string> {
    const hmac = createHmac("sha256", await secret()).update(payload);
    return payload + hmac.digest("base64url").slice(0, SIGNATURE_LENGTH);
  }

  return {
    async urlFor(recipient, channel) {
      if (!publicUrl) {
        warn(channel);
        return undefined;
      }
      const address = recipient[connections.addressFieldOf(channel)];
      if (address === undefined) return undefined;
      const payload = Buffer.from(JSON.stringify([channel, address])).toString("base64url");
      return `${publicUrl}/unsubscribe/${await sign(payload)}`;
    },
    async read(ticket) {
      const payload = ticket.slice(0, -SIGNATURE_LENGTH);
      if (!constantTimeEqual(ticket, await sign(payload))) return undefined;
      const [channel, address]: [string, unknown] = JSON.parse(Buffer.from(payload, "base64url").toString());
      return { channel, recipient: { [connections.addressFieldOf(channel)]: address } };
    },
  };
}
