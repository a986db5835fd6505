import { setTimeout as sleep } from "node:timers/promises";
import type { Answer } from "../conversations/turns/answer.ts";
import { renderingFor } from "../delivery/connections.ts";
import type { Preview } from "../delivery/job.ts";
import type { ProviderError } from "../providers/core/errors.ts";
import type { InboundMessage } from "../providers/core/events.ts";
import type { PreviewCall, Provider } from "../providers/core/provider.ts";
import type { RenderOptions } from "../render/options.ts";
import { hasQueue } from "../store/history.ts";
import type { Checklist } from "./checklist.ts";
import type { Claim } from "./claim.ts";
import type { Outgoing } from "./outgoing.ts";
import { EditTarget, type PreviewChat, StreamTarget } from "./preview-targets.ts";
import { logProviderFailure } from "./provider-failure.ts";
import { previewsColumn, requestIdOf, turnIdOf } from "./stored-event.ts";

interface ReplyPreviewDeps {
  claim: Claim;
  outgoing: Outgoing;
  message: InboundMessage;
  answer: Answer;
  options: RenderOptions;
  /** The messages that stand in for the answer already. */
  previews: Preview[];
  checklist: Checklist;
  /** Called if the person has waited long on a channel that can show neither typing nor a preview. */
  onLongWait(): void;
}

/** Under the five seconds that Telegram, the shortest, shows it for. */
const TYPING_EVERY_MS = 4000;
/** A message that arrives ends the typing, so it is shown again soon after one has been sent ahead. */
const TYPING_AGAIN_MS = 1000;
/** An answer that is done by then needs no preview. */
const FIRST_PREVIEW_MS = 250;
/** The answer waits this long for a typing call, so that typing does not start after it. */
const TYPING_TIMEOUT_MS = 1000;
/** Where typing cannot be shown, a placeholder is posted after this long. */
const PLACEHOLDER_AFTER_MS = 2000;

export const canPreview = ({ edit, hasPreviews }: Provider): boolean =>
  edit !== undefined && hasPreviews !== false;

/** Shows that an answer is coming: a read receipt, typing, and then the text as it grows. Its failures never fail the turn. */
export class ReplyPreview {
  /** Whether a preview may have been posted whose id is not known. */
  mayHaveDoubled = false;
  readonly previews: Preview[];
  private readonly deps: ReplyPreviewDeps;
  private readonly chat: PreviewChat;
  private readonly edits: EditTarget;
  private readonly stopping = new AbortController();
  private readonly startedAt = Date.now();
  private readonly showing: Promise<unknown>;
  private stream: StreamTarget | undefined;
  private typing: Promise<unknown> = Promise.resolve();
  private canType: boolean;
  private isFinished = false;

  constructor(deps: ReplyPreviewDeps) {
    const { claim, outgoing, message, previews } = deps;
    const { connection, channel } = claim.endpoint;
    const { provider } = connection;
    this.deps = deps;
    this.previews = previews;
    this.canType = provider.typing !== undefined;
    this.chat = {
      provider,
      address: outgoing.address,
      rendering: renderingFor(connection, channel),
      // A text message cannot become a picture by an edit, so cards wait for the end.
      options: { ...deps.options, cards: "off", images: "link" },
      delivery: {
        id: turnIdOf(claim.row),
        request_id: requestIdOf(claim.row),
        client_id: null,
        created_at: new Date().toISOString(),
        part: 0,
        parts: 1,
        retries: 0,
        expires_at: null,
      },
      previews,
      mayCall: (call) => this.mayCall(call),
      post: (send) => this.post(send),
    };
    this.edits = new EditTarget(this.chat);
    const native = previews.length === 0 ? provider.stream?.(message.recipient) : undefined;
    this.stream = native && new StreamTarget(this.chat, native);
    void this.keepTyping();
    this.showing = canPreview(provider) ? this.keepShowing() : this.reportLongWait();
  }

  /** Makes no more updates, and resolves when the last has ended. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.showing;
  }

  /** Resolves once no call is under way. `final` is the answer's only message, with which a stream may end. */
  async finish(final?: unknown): Promise<Preview[]> {
    const { provider, address } = this.chat;
    if (this.isFinished) return [...this.previews];
    this.isFinished = true;
    await this.stop();
    await this.stream?.close(final);
    this.stream = undefined;
    const stopped = this.typing
      .then(() => provider.stopTyping?.(address))
      .catch((error) => this.logFailure(error));
    await Promise.race([stopped, sleep(TYPING_TIMEOUT_MS, undefined, { ref: false })]);
    return [...this.previews];
  }

  private get isVisible(): boolean {
    return this.previews.length > 0 || this.edits.hasDraft;
  }

  /** Whether the person has no sign that the bot is at work. Chatter that it may not answer needs none. */
  private get seemsIdle(): boolean {
    const { message, answer } = this.deps;
    const hasSpoken = answer.sentAhead.length > 0 || answer.progress.length > 0;
    return !this.canType && !this.isVisible && !message.isAside && !hasSpoken;
  }

  /** False once the turn is over. */
  private pause(ms: number): Promise<boolean> {
    return sleep(ms, true, { signal: this.stopping.signal }).catch(() => false);
  }

  private async showTyping(): Promise<void> {
    const { provider, address } = this.chat;
    if (this.isVisible || !this.canType) return;
    try {
      this.canType = (await provider.typing?.(address, this.deps.message.messageId)) !== false;
    } catch (error) {
      this.canType = (error as ProviderError).kind !== "permanent";
      throw error;
    }
  }

  private async markRead(): Promise<void> {
    const { provider, address } = this.chat;
    const { messageId } = this.deps.message;
    if (messageId) await provider.markRead?.(messageId, address);
  }

  private async keepTyping(): Promise<void> {
    const markingRead = this.markRead();
    let waitMs = this.deps.answer.sentAhead.length > 0 ? TYPING_AGAIN_MS : TYPING_EVERY_MS;
    for (;;) {
      this.typing = Promise.all([markingRead, this.showTyping()]).catch((error) => this.logFailure(error));
      await this.typing;
      if (!(await this.pause(waitMs))) return;
      waitMs = TYPING_EVERY_MS;
    }
  }

  private async reportLongWait(): Promise<void> {
    const { claim, onLongWait } = this.deps;
    const waitMs = Math.max(0, this.startedAt + claim.deps.settings.long_wait_ms - Date.now());
    if ((await this.pause(waitMs)) && this.seemsIdle) onLongWait();
  }

  private async keepShowing(): Promise<void> {
    const intervalMs = this.deps.claim.deps.settings.preview_ms;
    const untilVisibleMs = Math.min(FIRST_PREVIEW_MS, intervalMs);
    let waitMs = untilVisibleMs;
    while (!this.mayHaveDoubled && (await this.pause(waitMs))) {
      try {
        await this.updateChecklist();
        await this.update();
        waitMs = this.isVisible || this.deps.checklist.posted ? intervalMs : untilVisibleMs;
      } catch (error) {
        const { kind, details } = error as ProviderError;
        this.logFailure(error);
        if (kind !== "retryable" && kind !== "unknown") return this.reportLongWait();
        waitMs = Math.max(details.retryAfterMs ?? 0, intervalMs * 2);
      }
    }
  }

  private async updateChecklist(): Promise<void> {
    const { claim, outgoing, answer, checklist } = this.deps;
    if (!checklist.isBehind) return;
    if (!checklist.posted && (await hasQueue(claim.deps.database, outgoing.chat))) return;
    // A placeholder would become the answer above the checklist, so it becomes the checklist.
    if (!checklist.posted && answer.markdown === "" && this.previews.length === 1 && !this.stream?.hasBegun) {
      checklist.posted = this.previews.pop();
      await this.storePreviews();
    }
    await checklist.show(this.chat, () => this.storePreviews());
  }

  private storePreviews(): Promise<unknown> {
    const { claim, checklist } = this.deps;
    return claim.deps.inbox.update(claim.row, { previews: previewsColumn(this.previews, checklist.posted) });
  }

  private async update(): Promise<void> {
    const { claim, outgoing, answer } = this.deps;
    const hasText = claim.endpoint.stream !== false && answer.markdown !== "";
    const needsPlaceholder = this.seemsIdle && Date.now() - this.startedAt >= PLACEHOLDER_AFTER_MS;
    if (!hasText && !needsPlaceholder) return;
    // A new message would overtake whatever is still queued for the chat.
    if (!this.isVisible && (await hasQueue(claim.deps.database, outgoing.chat))) return;
    const markdown = hasText ? answer.markdown : outgoing.words.working;
    if (hasText && (await this.stream?.show(markdown))) return;
    await this.stream?.close();
    this.stream = undefined;
    await this.edits.show(markdown);
  }

  private async mayCall(call: PreviewCall | undefined): Promise<boolean> {
    const { claim, outgoing } = this.deps;
    const { name, rate, rateOfChat } = claim.endpoint.connection;
    const chatRate = rateOfChat(outgoing.chat);
    const { limiter } = claim.deps.dispatcher;
    if (this.stopping.signal.aborted || this.mayHaveDoubled) return false;
    if (chatRate && (await limiter.take(`${name} ${outgoing.chat}`, chatRate, 0)) > 0) return false;
    if (!rate) return true;
    const limit = call && this.chat.provider.previewLimit?.(this.chat.address, call);
    if (limit && (await limiter.take(`${name} previews ${limit.key}`, limit.rate, 0)) > 0) return false;
    return (await limiter.take(name, rate, 0)) === 0;
  }

  private async post(send: () => Promise<string | undefined>): Promise<Preview> {
    const id = await send().catch((error: ProviderError) => {
      if (error.kind !== "unknown") throw error;
    });
    this.mayHaveDoubled ||= !id;
    if (!id) throw new Error("A preview was sent, and no id came back.");
    const preview = { id };
    this.previews.push(preview);
    await this.storePreviews();
    return preview;
  }

  private logFailure(error: unknown): void {
    logProviderFailure(this.deps.claim, error, "A preview or typing failed.", "debug");
  }
}
