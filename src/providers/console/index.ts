import { z } from "zod";
import { ProviderError } from "../core/errors.ts";
import { defineProvider, type ProviderType } from "../core/provider.ts";
import type { Recipient } from "../core/recipient.ts";
import { fingerprint } from "../core/sign.ts";

export const consoleProvider: ProviderType = defineProvider({
  title: "Console",
  channels: "any",
  config: z.strictObject({}),

  create: () => ({
    addresses: (recipient): Recipient[] => [recipient],
    chat: (recipient) => fingerprint(recipient.user_id ?? recipient),

    send: (message: unknown, recipient, { channel, key, delivery: { id, request_id, part, parts } }) =>
      new Promise((resolve, reject) => {
        const line = JSON.stringify({ id, request_id, channel, part, parts, recipient, message });
        process.stdout.write(`${line}\n`, (error) => {
          if (error)
            reject(new ProviderError("permanent", "stdout", "Standard output cannot be written to."));
          else resolve({ id: key });
        });
      }),
  }),
});
