import { createHmac } from "node:crypto";
import { type InboundEvent, ignored } from "./events.ts";
import { type Inbound, jsonOf, listOf, missingOf, unauthorized } from "./inbound.ts";
import { constantTimeEqual } from "./sign.ts";

interface MetaSecrets {
  app_secret?: string;
  verify_token?: string;
}

/** The part of a webhook that is for one number or account. */
export interface AccountUpdate {
  /** Left out where the webhook does not say. */
  account: string | undefined;
  events: InboundEvent[];
}

interface MetaReader<Entry> {
  read(entry: Entry): AccountUpdate[];
  /** One app's webhook hears of all its accounts. */
  isOurs(account: string): boolean | Promise<boolean>;
  /** The setting that names our account. */
  setting: string;
}

const isRoutine = (event: InboundEvent): boolean =>
  event.type === "receipt" || (event.type === "ignored" && event.isRoutine === true);

/** The handshake and signature that WhatsApp and Instagram share. */
export function metaWebhook<Entry>(
  { app_secret, verify_token }: MetaSecrets,
  reader: MetaReader<Entry>,
): Inbound {
  async function eventsOf({ account, events }: AccountUpdate): Promise<InboundEvent[]> {
    if (account === undefined || (await reader.isOurs(account))) return events;
    const reason = `it is for ${account}, which is not the ${reader.setting} of any channel's provider`;
    return [{ ...ignored(reason), otherAccount: account, isRoutine: events.every(isRoutine) }];
  }

  return {
    missing: missingOf({ app_secret, verify_token }),
    isShared: true,
    async webhook({ method, url, headers, body, onlyAccounts }) {
      if (method === "GET") {
        const query = new URL(url).searchParams;
        if (
          query.get("hub.mode") !== "subscribe" ||
          !constantTimeEqual(query.get("hub.verify_token"), verify_token)
        )
          throw unauthorized("The verify token does not match.");
        return {
          events: [],
          acknowledge: () => ({ type: "text/plain", body: query.get("hub.challenge") ?? "" }),
        };
      }
      const expected = app_secret && `sha256=${createHmac("sha256", app_secret).update(body).digest("hex")}`;
      if (!constantTimeEqual(headers["x-hub-signature-256"], expected))
        throw unauthorized("The signature does not match.");
      const updates = listOf(jsonOf<{ entry?: Entry[] }>(body).entry).flatMap(reader.read);
      if (updates.length === 0) return { events: [ignored("it holds no entry that Patois can read")] };
      const wanted = updates.filter(({ account }) => !onlyAccounts || (account && onlyAccounts.has(account)));
      return { events: (await Promise.all(wanted.map(eventsOf))).flat() };
    },
  };
}
