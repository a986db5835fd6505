import { randomUUID } from "node:crypto";
import { on } from "node:events";
import { defineProvider, ProviderError, requiredField, secret } from "patois/providers";
import { z } from "zod";
import { irc, MAX_TEXT_BYTES } from "./channel.js";
import { Session } from "./session.js";

const NICK = /^[a-z[\]\\`_^{|}][\w[\]\\`^{|}-]{0,29}$/i;
/** Printable ASCII, without the space, comma and colon that would start another target or the text. */
const CHANNEL = /^[#&](?:(?![,:])[!-~]){1,49}$/;
const TARGET = new RegExp(`${NICK.source}|${CHANNEL.source}`, "i");
const COLOURS_AND_CONTROLS = /\cC(?:\d{1,2}(?:,\d{1,2})?)?|\p{Cc}/gu;

/** A line from the server as an inbound message, or nothing if it is not a person writing. */
function toMessage({ nick, command, params: [target, body] }, botNick) {
  // Text that starts with \x01 is a request from one client program to another.
  if (command !== "PRIVMSG" || !nick || !body || body.startsWith("\x01")) return undefined;
  if (nick.toLowerCase() === botNick) return undefined;
  const isPrivate = target.toLowerCase() === botNick;
  const chat = (isPrivate ? nick : target).toLowerCase();
  const text = body.replace(COLOURS_AND_CONTROLS, "");
  const isAddressed = [":", ","].some((mark) => text.toLowerCase().startsWith(botNick + mark));
  return {
    type: "message",
    // IRC has no message ids, and never delivers a line twice.
    id: randomUUID(),
    channel: "irc",
    chat,
    user: { id: nick.toLowerCase(), name: nick },
    text: (isAddressed ? text.slice(botNick.length + 1) : text).trim(),
    isAside: !isPrivate && !isAddressed,
    recipient: { irc_target: chat },
  };
}

/** Rendered lines always fit, but a request's `native` body has not been rendered. */
function checkLines(lines) {
  const fits = (line) => typeof line === "string" && Buffer.byteLength(line) <= MAX_TEXT_BYTES;
  if (Array.isArray(lines) && lines.every(fits)) return;
  throw new ProviderError("permanent", "bad-line", `Expected lines of at most ${MAX_TEXT_BYTES} bytes each.`);
}

export default defineProvider({
  title: "IRC",
  defines: [irc],
  channels: { irc: "lines" },
  config: z.strictObject({
    host: z.string().min(1),
    port: z.coerce.number().int().min(1).max(65_535).default(6697),
    tls: z.boolean().default(true),
    nick: z.string().regex(NICK, "Expected a nickname"),
    password: secret.optional(),
    join: z.array(z.string().regex(CHANNEL, "Expected a channel such as #help")).default([]),
  }),
  // Most servers disconnect a client that writes faster.
  rates: { provider: { per_second: 0.5, burst: 4 } },

  create(config, { timeoutMs }) {
    // Sending and listening share one connection, because a nickname can be in use only once.
    let session;
    async function connect() {
      if (!session || session.closedBecause) session = new Session(config, timeoutMs);
      const current = session;
      await current.ready;
      return current;
    }

    async function listen({ take, signal }) {
      const current = await connect();
      if (!current.closedBecause) {
        for await (const [line] of on(current, "line", { signal, close: ["close"] })) {
          const message = toMessage(line, config.nick.toLowerCase());
          if (message) await take([message]);
        }
      }
      // Patois calls `listen` again after a pause.
      throw new ProviderError("retryable", "disconnected", current.closedBecause);
    }

    return {
      addresses: (recipient) => [requiredField(recipient, "irc_target", TARGET).toLowerCase()],
      chat: (target) => target,
      async send({ lines }, target) {
        checkLines(lines);
        await (await connect()).say(target, lines);
        return {};
      },
      inbound: { listen },
      async check() {
        await connect();
      },
      close: async () => session?.close("Patois is stopping."),
    };
  },
});
