// Twilio's ConversationRelay, which does the listening and the speaking:
// https://www.twilio.com/docs/voice/conversationrelay/websocket-messages
import type { WebSocket } from "ws";
import { z } from "zod";
import { jsonOf } from "../../providers/core/inbound.ts";
import { type Call, partyFromPhone } from "../call.ts";
import type { Reply } from "../reply.ts";
import type { Voice } from "../voice.ts";

/** What the signed address of a socket is for. */
interface Ticket {
  callSid: string;
  flow: string;
}

const text = z.string().default("");
const frame = z.discriminatedUnion("type", [
  z.object({ type: z.literal("setup"), callSid: text, from: text, to: text, direction: text }),
  z.object({ type: z.literal("prompt"), voicePrompt: text, last: z.boolean().default(true) }),
  z.object({ type: z.literal("interrupt"), utteranceUntilInterrupt: text }),
  z.object({ type: z.literal("dtmf"), digit: z.string().regex(/^[\d#*A-D]$/) }),
  z.object({ type: z.literal("error"), description: text }),
]);
type Frame = z.output<typeof frame>;

/** Keys pressed closer together than this are one number. */
const KEY_PAUSE_MS = 1500;
const MAX_KEYS = 32;
const GOING_AWAY = 1001;
const POLICY_VIOLATION = 1008;
const LETTER = /[\p{L}\p{N}]/gu;

/** The reply up to where Twilio stopped. It may quote only the last sentence, and with other punctuation. */
function heardOf(said: string, quoted: string): string {
  const letters = [...said.matchAll(LETTER)];
  const quotedLetters = quoted.match(LETTER)?.join("") ?? "";
  const start = quotedLetters ? letters.join("").indexOf(quotedLetters) : -1;
  if (start < 0) return quoted.trim();
  let length = 0;
  const next = letters.find(([letter]) => {
    length += letter.length;
    return length > start + quotedLetters.length;
  });
  return said.slice(0, next?.index).trim();
}

/** One socket, which is one phone call. */
export class Relay {
  private readonly socket: WebSocket;
  private readonly voice: Voice;
  private readonly ticket: Ticket;
  private call: Call | undefined;
  private reply: Reply | undefined;
  private keys = "";
  private keyTimer: NodeJS.Timeout | undefined;

  constructor(socket: WebSocket, voice: Voice, ticket: Ticket) {
    this.socket = socket;
    this.voice = voice;
    this.ticket = ticket;
    socket.on("close", () => this.hangUp());
    socket.on("message", (bytes: Buffer) => {
      try {
        this.handleFrame(frame.safeParse(jsonOf(bytes)).data);
      } catch (error) {
        voice.logger.warn({ reason: (error as Error).message }, "A frame from Twilio was refused.");
        if (!this.call) socket.close(POLICY_VIOLATION);
      }
    });
  }

  /** Hands the call back to Twilio, which tells the caller. */
  async close(): Promise<void> {
    this.send({ type: "end" });
    this.socket.close(GOING_AWAY);
    await this.hangUp();
  }

  private async hangUp(): Promise<void> {
    clearTimeout(this.keyTimer);
    await this.call?.end();
  }

  /** `received` is undefined for a kind of frame that is not known. Twilio adds some from time to time. */
  private handleFrame(received: Frame | undefined): void {
    const { call, reply } = this;
    if (!call) {
      this.setUp(received);
      return;
    }
    switch (received?.type) {
      case "prompt":
        this.hear(call, received.voicePrompt, received.last);
        break;
      case "interrupt":
        reply?.finish(heardOf(reply.text, received.utteranceUntilInterrupt));
        call.enter("listening");
        break;
      case "dtmf":
        this.press(call, received.digit);
        break;
      case "error":
        call.log(received.description.slice(0, 500), "Twilio reported a fault.");
    }
  }

  private setUp(first: Frame | undefined): void {
    if (first?.type !== "setup") throw new Error("It came before the setup.");
    if (first.callSid !== this.ticket.callSid) throw new Error("Its address is another call's.");
    const phone = first.direction.startsWith("outbound") ? first.to : first.from;
    const call = this.voice.answer({ ...partyFromPhone(phone), flow: this.ticket.flow });
    call.on("say", (token) => {
      this.send({ type: "text", token, last: true });
      call.show("assistant", token, true);
    });
    this.call = call;
  }

  private hear(call: Call, words: string, isFinal: boolean): void {
    if (!isFinal) call.show("user", words, false);
    // Pending keys join these words. Sent after them, they would cancel the answer.
    else if (!call.isNoise(words)) this.answer(call, `${this.takeKeys()} ${words}`.trim());
  }

  private press(call: Call, key: string): void {
    const enter = (): void => this.answer(call, this.takeKeys());
    clearTimeout(this.keyTimer);
    if (key !== "#") this.keys += key;
    if (key === "#" || this.keys.length >= MAX_KEYS) enter();
    else this.keyTimer = setTimeout(enter, KEY_PAUSE_MS);
  }

  private takeKeys(): string {
    const { keys } = this;
    clearTimeout(this.keyTimer);
    this.keys = "";
    return keys;
  }

  private answer(call: Call, said: string): void {
    if (call.isNoise(said)) return;
    // Twilio never says that it has finished speaking, so with no interruption it is taken to have.
    this.reply?.finish();
    call.show("user", said, true);
    this.reply = call.reply(said);
    if (this.reply) void this.speak(call, this.reply);
  }

  private async speak(call: Call, reply: Reply): Promise<void> {
    call.enter("thinking");
    for await (const sentence of reply) {
      this.send({ type: "text", token: `${sentence} `, last: false });
      call.enter("speaking");
    }
    if (reply.signal.aborted) return;
    this.send({ type: "text", token: "", last: true });
    call.enter("listening");
  }

  private send(message: object): void {
    this.socket.send(JSON.stringify(message), () => {});
  }
}
