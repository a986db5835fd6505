// A download link ends in a ticket: the file's id, an expiry and a signature. It is all hex, so that no channel reads it as markup.
import { createHmac, randomBytes } from "node:crypto";
import { PatoisError } from "../base/errors.ts";
import { memoizeAsync } from "../base/memoize.ts";
import { constantTimeEqual } from "../providers/core/sign.ts";
import type { Database } from "../store/database.ts";
import { settingOrDefault } from "../store/settings.ts";

export interface Signer {
  sign(id: string, expiresAt: number): Promise<string>;
  /** The id in a ticket that this gateway signed. Throws if it has expired. */
  read(ticket: string): Promise<string | undefined>;
}

const TICKET = /^([\da-f-]{36})-([\da-f]{11})[\da-f]{32}$/;

export const linkTo = (origin: string, ticket: string): string => `${origin}/files/${ticket}`;

/** A placeholder of the same length as a signed ticket, so that a message can be measured before it is signed. */
export const blankTicket = (id: string): string => `${id}-${"0".repeat(43)}`;

/** The secret is in the database, so that every process accepts the others' links. */
export function createSigner(database: Database): Signer {
  const secret = memoizeAsync(() =>
    settingOrDefault(database, "link_secret", randomBytes(32).toString("hex")),
  );
  async function sign(id: string, expiresAt: number): Promise<string> {
    const start = `${id}-${expiresAt.toString(16).padStart(11, "0")}`;
    const hmac = createHmac("sha256", await secret());
    return start + hmac.update(start).digest("hex").slice(0, 32);
  }
  return {
    sign,
    async read(ticket) {
      const [, id, time = ""] = TICKET.exec(ticket) ?? [];
      const expiresAt = Number.parseInt(time, 16);
      if (!id || !constantTimeEqual(ticket, await sign(id, expiresAt))) return undefined;
      if (expiresAt <= Date.now()) throw new PatoisError("forbidden", "The link has expired.");
      return id;
    },
  };
}
