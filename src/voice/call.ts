import { randomUUID } from "node:crypto";
import { EventEmitter } from "node:events";
import type { Flow } from "../agents/flows.ts";
import type { ReplyOptions } from "../agents/settings.ts";
import { PatoisError } from "../base/errors.ts";
import type { Logger } from "../base/logger.ts";
import type { Redact } from "../base/redact.ts";
import type { Answered } from "../conversations/turns/direct.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import { fingerprint } from "../providers/core/sign.ts";
import type { Agents } from "../runtime/agents.ts";
import type { Patois } from "../runtime/patois.ts";
import type { VoiceConfig } from "./config.ts";
import { unspokenIn } from "./follow-up.ts";
import { Reply } from "./reply.ts";
import { Sentences, spokenOf } from "./sentences.ts";
import { hintOf, type ToneHook } from "./tone.ts";
import { createTranscripts, isNoise, type Transcript } from "./transcripts.ts";

export type CallState = "listening" | "thinking" | "speaking";

export type CallEvent = Transcript | { type: "state"; state: CallState } | { type: "error"; error: string };

/** Who is on the line, and for which flow. */
export interface Party {
  /** Left out, they are nobody that another call could be. */
  user?: string;
  flow?: string;
  /** Where links and cards are sent. */
  recipient?: Recipient;
}

export interface CallDeps {
  patois: Patois;
  agents: Agents;
  config: VoiceConfig;
  tone: ToneHook | undefined;
  logger: Logger;
  redact: Redact;
}

const TONE_PATIENCE_MS = 500;
const FOLLOW_UP_HINT =
  "A link or a product card that you do include is not read out, but sent to the caller as a message.";

/** A withheld number comes as a word, or as ANONYMOUS spelt on a keypad. */
export const partyAt = (phone: string | undefined): Party =>
  phone && /^\+(?!266696687$)\d{6,15}$/.test(phone) ? { user: phone, recipient: { phone } } : {};

/** One call, which is one conversation. It knows nothing of audio: a transport gives it words and takes sentences. */
export class Call extends EventEmitter<{ event: [event: CallEvent]; end: [] }> {
  readonly user: { id: string };
  conversation: string | undefined;
  state: CallState = "listening";
  private readonly parts: CallDeps;
  private readonly flow: Flow;
  private readonly options: ReplyOptions;
  private readonly recipient: Recipient | undefined;
  private readonly toTranscript = createTranscripts();
  private readonly replies = new Set<Reply>();
  private last: Promise<void> = Promise.resolve();
  private ending: Promise<void> | undefined;

  /** @internal */
  constructor(parts: CallDeps, { user, flow = parts.config.flow, recipient }: Party) {
    super();
    this.parts = parts;
    this.user = { id: user ?? `(anonymous) ${randomUUID()}` };
    this.flow = parts.agents.flows.named(flow);
    this.options = { locale: parts.config.language, ...this.flow.render };
    this.recipient = parts.config.follow_up ? recipient : undefined;
  }

  /** The flow's greeting as speech, or "". */
  get greeting(): string {
    return spokenOf(this.flow.greeting ?? "", this.options);
  }

  enter(state: CallState): void {
    if (state === this.state) return;
    this.state = state;
    this.tell({ type: "state", state });
  }

  /** Tells those who watch what has been said. It starts no turn. */
  show(role: Transcript["role"], text: string, isFinal: boolean): void {
    const transcript = this.isNoise(text) ? undefined : this.toTranscript(role, text.trim(), isFinal);
    if (transcript) this.tell(transcript);
  }

  /** Starts a turn, unless these are no words. It runs once the reply before it has been finished. */
  reply(text: string): Reply | undefined {
    if (this.ending || this.isNoise(text)) return undefined;
    const reply = new Reply();
    this.replies.add(reply);
    this.last = this.last
      .then(() => this.take(text, reply))
      .catch((error) => this.log(error, "An interruption could not be stored."))
      .finally(() => this.replies.delete(reply));
    return reply;
  }

  /** Cancels the agent, and resolves once the last turn is stored. */
  end(): Promise<void> {
    for (const reply of this.replies) reply.finish();
    this.ending ??= this.last.then(() => {
      this.emit("end");
      this.removeAllListeners();
    });
    return this.ending;
  }

  /** @internal */
  isNoise(text: string): boolean {
    return isNoise(text, this.parts.config.language);
  }

  /** @internal */
  tell(event: CallEvent): void {
    try {
      this.emit("event", event);
    } catch (error) {
      this.log(error, "A call's listener failed.");
    }
  }

  /** @internal */
  log(error: unknown, message: string): void {
    const { logger, redact } = this.parts;
    logger.error({ conversation: this.conversation, reason: redact(String(error)) }, message);
  }

  private async take(text: string, reply: Reply): Promise<void> {
    const turn = await this.ask(text, reply).catch((error) => {
      if (reply.signal.aborted) return;
      const { apology, too_long } = this.parts.agents.settings.words;
      this.log(error, "A call's turn failed.");
      reply.add(error instanceof PatoisError && error.code === "input-too-large" ? too_long : apology);
    });
    if (turn?.outcome === "answered" && (await this.followUp(turn)))
      reply.add(this.parts.config.words.followed_up);
    reply.end();
    const heard = await reply.finished;
    this.show("assistant", heard ?? reply.text, true);
    if (turn && heard !== undefined) await turn.keepOnly(heard, reply.hasQuestionIn(heard));
  }

  private async ask(text: string, reply: Reply): Promise<Answered> {
    const hints = [await this.toneHint(text), this.recipient && FOLLOW_UP_HINT];
    let sentences: Sentences | undefined;
    const say = (fresh: readonly string[], isQuestion = false): void => {
      for (const sentence of fresh) reply.add(sentence, isQuestion);
      if (fresh.length > 0 && !reply.signal.aborted) this.show("assistant", reply.text, false);
    };
    const turn = await this.parts.agents.ask({
      text,
      channel: "voice",
      user: this.user,
      flow: this.flow.id,
      conversation: this.conversation,
      hint: hints.filter(Boolean).join(" "),
      signal: reply.signal,
      onStart: ({ activity, answer }) => {
        const own = new Sentences(activity, this.options);
        sentences = own;
        return (change) => {
          const isQuestion = change.kind === "content" && !!answer.interrupt;
          if (isQuestion) say(own.end());
          say(own.add(change), isQuestion);
        };
      },
      // The last sentence need not wait for the turn to be stored.
      onEnd: () => say(sentences?.end() ?? []),
    });
    this.conversation = turn.conversation;
    if (reply.text === "" && turn.outcome !== "cancelled") say([this.parts.agents.settings.words.done]);
    return turn;
  }

  /** A hook that is slow or fails is done without. */
  private async toneHint(text: string): Promise<string | undefined> {
    const { tone } = this.parts;
    if (!tone) return undefined;
    let timer: NodeJS.Timeout | undefined;
    try {
      const late = new Promise<never>((_, reject) => {
        timer = setTimeout(reject, TONE_PATIENCE_MS, new Error(`It took over ${TONE_PATIENCE_MS} ms.`));
      });
      const found = await Promise.race([late, tone({ text, user: this.user })]);
      return found && hintOf(found);
    } catch (error) {
      this.log(error, "The tone hook failed.");
      return undefined;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Whether the outbox has taken something for the caller. */
  private async followUp(turn: Answered): Promise<boolean> {
    const { patois, config } = this.parts;
    try {
      const document = this.recipient && unspokenIn(turn);
      if (!document) return false;
      await patois.send({
        // The same links, given twice in a call, are sent once.
        request_id: `call ${turn.conversation} ${fingerprint(JSON.stringify(document))}`,
        channel: config.follow_up as string,
        recipient: this.recipient as Recipient,
        content: { document },
      });
      return true;
    } catch (error) {
      this.log(error, "A call's follow-up was refused.");
      return false;
    }
  }
}
