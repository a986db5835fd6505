import { expect } from "vitest";
import { readAll } from "./platforms.ts";
import { startService } from "./service.ts";

export const TELEGRAM_TOKEN = "123:secret-token";

/** A strict fake of the Bot API. `sent` holds the bodies it accepted; `fault` may answer in its place. */
export async function startTelegram(fault = () => undefined) {
  const sent = [];
  const service = await startService((request) => {
    const { path, json } = request;
    const [, token, method] = /^\/bot(.*)\/(\w+)$/.exec(path);
    if (token !== TELEGRAM_TOKEN)
      return { status: 401, json: { ok: false, error_code: 401, description: "Unauthorized" } };
    if (!/^send(?:Message|Photo)$/.test(method)) return { json: { ok: true, result: true } };
    expect(method).toBe(json.photo ? "sendPhoto" : "sendMessage");
    readAll([json], "telegram/entities");
    return fault(json) ?? { json: { ok: true, result: { message_id: sent.push(json) } } };
  });
  return Object.assign(service, { sent });
}

export const telegramError = (status, description, parameters) => ({
  status,
  json: { ok: false, error_code: status, description, parameters },
});
