// How updates arrive: by webhook, or by long polling.

import type { File, Update, User } from "@grammyjs/types";
import { memoizeAsync } from "../../base/memoize.ts";
import type { Fetcher } from "../core/download.ts";
import { fatalError, ProviderError } from "../core/errors.ts";
import type { InboundEvent } from "../core/events.ts";
import { type Inbound, ignoreMalformed, jsonOf, listOf, missingOf, unauthorized } from "../core/inbound.ts";
import { constantTimeEqual } from "../core/sign.ts";
import type { BotApi, BotResponse } from "./api.ts";
import { readUpdate, UPDATE_KINDS } from "./updates.ts";

interface InboundOptions {
  api: BotApi;
  /** Downloads a file by the path that `getFile` gives. */
  fetchPath: Fetcher;
  secret_token: string | undefined;
  timeoutMs: number;
}

/** Few enough that the answer to a poll nearly always fits in what the HTTP client reads. */
const UPDATES_AT_ONCE = 20;
/** Telegram answers 401 to a revoked token, and 404 to a malformed one. */
const BAD_TOKEN_CODES = new Set(["401", "404"]);

export function telegramInbound({ api, fetchPath, secret_token, timeoutMs }: InboundOptions): Inbound {
  const getBot = memoizeAsync(async () => (await api<BotResponse<User>>("/getMe")).json.result as User);

  const read = (update: Update): Promise<InboundEvent> => readUpdate(update, getBot).catch(ignoreMalformed);

  /** Until this, the button shows a spinner. */
  function acknowledge({ callback_query }: Update): undefined {
    if (callback_query)
      api("/answerCallbackQuery", { json: { callback_query_id: callback_query.id } }).catch(() => {});
  }

  async function poll(offset: number | undefined, limit: number, signal: AbortSignal): Promise<Update[]> {
    const json = { offset, limit, timeout: Math.ceil(timeoutMs / 1500), allowed_updates: UPDATE_KINDS };
    try {
      return listOf((await api<BotResponse<Update[]>>("/getUpdates", { json, signal })).json.result);
    } catch (error) {
      if (!(error instanceof ProviderError)) throw error;
      // A success that cannot be read was cut short for its size, as a run of long rich messages can be.
      if (error.code === "200" && limit > 1) return poll(offset, 1, signal);
      if (!BAD_TOKEN_CODES.has(error.code)) throw error;
      const message = `Telegram refused the bot's token (${error.message}). Check token against @BotFather.`;
      throw fatalError(error.code, message);
    }
  }

  return {
    missing: missingOf({ secret_token }),
    async webhook({ headers, body }) {
      if (!constantTimeEqual(headers["x-telegram-bot-api-secret-token"], secret_token))
        throw unauthorized("The secret token does not match.");
      const update = jsonOf<Update>(body);
      return { events: [await read(update)], acknowledge: () => acknowledge(update) };
    },
    async download({ ref }, signal) {
      const { json } = await api<BotResponse<File>>("/getFile", { json: { file_id: ref }, signal });
      const path = json.result?.file_path;
      if (!path) throw new ProviderError("permanent", "no-file", "Telegram gave no path for the file.");
      return fetchPath(path, signal);
    },
    async listen({ take, signal }) {
      let offset: number | undefined;
      while (!signal.aborted) {
        const updates = await poll(offset, UPDATES_AT_ONCE, signal);
        // Asking from an offset is what lets Telegram forget the updates before it, so those are stored first.
        await take(await Promise.all(updates.map(read)));
        updates.forEach(acknowledge);
        const last = updates.at(-1);
        if (last) offset = last.update_id + 1;
      }
    },
  };
}
