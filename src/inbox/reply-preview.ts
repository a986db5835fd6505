import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "../base/logger.ts";
import type { Answer } from "../conversations/turns/answer.ts";
import { renderingFor } from "../delivery/connections.ts";
import type { Preview } from "../delivery/job.ts";
import type { ProviderError } from "../providers/core/errors.ts";
import type { InboundMessage } from "../providers/core/inbound.ts";
import type { Attempt } from "../providers/core/provider.ts";
import type { RenderOptions } from "../render/options.ts";
import { hasQueue } from "../store/history.ts";
import type { InboxDeps } from "./deps.ts";
import type { Endpoint } from "./endpoints.ts";
import { Editor, type Stage, Streamer } from "./preview-targets.ts";

export interface ReplyPreviewDeps {
  engine: InboxDeps;
  logger: Logger;
  endpoint: Endpoint;
  message: InboundMessage;
  /** The outbox's name for the chat. */
  chat: string;
  delivery: Attempt["delivery"];
  answer: Answer;
  options: RenderOptions;
  intervalMs: number;
  /** Those that an earlier run of this turn left. */
  previews: Preview[];
  save(previews: Preview[]): Promise<unknown>;
}

/** Under the five seconds that Telegram, the shortest, shows it for. */
const TYPING_EVERY_MS = 4000;
/** An answer that is done by then needs no preview. */
const FIRST_LOOK_MS = 250;
/** Typing is a courtesy, which the answer waits for only so that the two do not cross. */
const TYPING_PATIENCE_MS = 1000;

/** Shows that an answer is coming: a read receipt, typing, and then the text as it grows. No failure of it fails the turn. */
export class ReplyPreview {
  /** Whether a preview may have been posted whose id is not known. */
  mayHaveDoubled = false;
  private readonly parts: ReplyPreviewDeps;
  private readonly stage: Stage;
  private readonly editor: Editor;
  private readonly stopping = new AbortController();
  private readonly done: Promise<unknown>;
  private streamer: Streamer | undefined;
  private typing: Promise<unknown> = Promise.resolve();

  constructor(parts: ReplyPreviewDeps) {
    const { connection, channel, stream = true } = parts.endpoint;
    const { provider } = connection;
    const { previews, delivery } = parts;
    this.parts = parts;
    this.stage = {
      provider,
      address: provider.addresses(parts.message.recipient, channel)[0],
      rendering: renderingFor(connection, channel),
      // A text message cannot become a picture by an edit, so cards wait for the end.
      options: { ...parts.options, cards: "off", images: "link" },
      delivery,
      previews,
      mayCall: () => this.mayCall(),
      post: (send) => this.post(send),
    };
    this.editor = new Editor(this.stage);
    const native = previews.length === 0 ? provider.stream?.(parts.message.recipient) : undefined;
    this.streamer = native && new Streamer(this.stage, native);
    void this.keepTyping();
    this.done = stream && provider.edit ? this.keepShowing() : Promise.resolve();
  }

  /** Resolves once no call is under way. `final` is the answer's first message, with which a stream may end. */
  async finish(final?: unknown): Promise<Preview[]> {
    const { provider, address, previews } = this.stage;
    this.stopping.abort();
    await this.done;
    await this.streamer?.close(final);
    const quiet = this.typing.then(() => provider.stopTyping?.(address)).catch((error) => this.note(error));
    await Promise.race([quiet, sleep(TYPING_PATIENCE_MS, undefined, { ref: false })]);
    return previews;
  }

  private get isVisible(): boolean {
    return this.stage.previews.length > 0 || this.editor.hasDraft;
  }

  /** False once the turn is over. */
  private pause(ms: number): Promise<boolean> {
    return sleep(ms, true, { signal: this.stopping.signal }).catch(() => false);
  }

  private async keepTyping(): Promise<void> {
    const { provider, address } = this.stage;
    const { messageId } = this.parts.message;
    const read = messageId && provider.markRead?.(messageId, address);
    for (let isFirst = true; isFirst || (await this.pause(TYPING_EVERY_MS)); isFirst = false) {
      const typing = this.isVisible ? undefined : provider.typing?.(address, messageId);
      this.typing = Promise.all([read, typing]).catch((error) => this.note(error));
      await this.typing;
    }
  }

  private async keepShowing(): Promise<void> {
    const { answer, intervalMs, engine, chat } = this.parts;
    const look = Math.min(FIRST_LOOK_MS, intervalMs);
    for (let wait = look; !this.mayHaveDoubled && (await this.pause(wait)); ) {
      try {
        // A preview would overtake whatever is still queued.
        if (answer.markdown && (this.isVisible || !(await hasQueue(engine.database, chat))))
          await this.show();
        wait = this.isVisible ? intervalMs : look;
      } catch (error) {
        const { kind, details } = error as ProviderError;
        this.note(error);
        if (kind !== "retryable" && kind !== "unknown") return;
        wait = Math.max(details.retryAfterMs ?? 0, intervalMs * 2);
      }
    }
  }

  private async show(): Promise<void> {
    const { markdown } = this.parts.answer;
    if (await this.streamer?.show(markdown)) return;
    await this.streamer?.close();
    this.streamer = undefined;
    await this.editor.show(markdown);
  }

  private async mayCall(): Promise<boolean> {
    const { engine, endpoint, chat } = this.parts;
    const { name, rate, chatRate } = endpoint.connection;
    const { limiter } = engine.dispatcher;
    if (this.stopping.signal.aborted || this.mayHaveDoubled) return false;
    if (chatRate && (await limiter.take(`${name} ${chat}`, chatRate, 0)) > 0) return false;
    return !rate || (await limiter.take(name, rate, 0)) === 0;
  }

  private async post(send: () => Promise<string | undefined>): Promise<Preview> {
    const id = await send().catch((error: ProviderError) => {
      if (error.kind !== "unknown") throw error;
    });
    this.mayHaveDoubled ||= !id;
    if (!id) throw new Error("A preview was sent, and no id came back.");
    const preview = { id };
    this.stage.previews.push(preview);
    await this.parts.save(this.stage.previews.map((own) => ({ id: own.id })));
    return preview;
  }

  private note(error: unknown): void {
    const { engine, logger, endpoint } = this.parts;
    logger.debug(
      { provider: endpoint.connection.name, reason: engine.redact(String(error)) },
      "A preview or typing failed.",
    );
  }
}
