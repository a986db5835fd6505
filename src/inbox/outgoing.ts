// What a turn says, as deliveries for the outbox.

import { guessLanguage, wordsIn } from "../conversations/language.ts";
import type { Attached } from "../delivery/attachments/attached.ts";
import { type DrawnPictures, drawPictures } from "../delivery/attachments/pictures.ts";
import type { Preview } from "../delivery/job.ts";
import { chatOf, type Prepared, routeAndRender } from "../delivery/prepare.ts";
import { overPreviews } from "../delivery/previews.ts";
import type { Content } from "../delivery/request.ts";
import type { ChatWords } from "../document/languages/language.ts";
import type { InboundMessage } from "../providers/core/events.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import { hasQueue } from "../store/history.ts";
import type { NewDelivery } from "../store/outbox.ts";
import { pack } from "../store/packed.ts";
import type { Claim } from "./claim.ts";
import { logProviderFailure } from "./provider-failure.ts";
import { ownerOf, requestIdOf, type StoredMessage, type StoredPreview } from "./stored-event.ts";

/** The event that is being answered. */
type AnsweredEvent = Pick<InboundMessage, "user" | "recipient"> &
  Partial<Pick<StoredMessage, "placeholder" | "inlineUntil" | "language" | "text">>;

interface PrepareOptions {
  conversation: string | undefined;
  files?: Attached[];
  /** What `draw` gave for the same content. */
  drawn?: DrawnPictures;
  /** Names a message that comes before the turn's answer, which makes it safe to queue twice. */
  suffix?: string;
  /** Holds it back until then, so that the webhook's reply can carry it. */
  heldUntil?: number;
}

/** Addresses and renders what is said in answer to one event. It sends nothing: `commit` queues what it makes. */
export class Outgoing {
  readonly owner: string;
  /** The outbox's name for the chat. */
  readonly chat: string;
  readonly address: unknown;
  /** The person's language as the platform reports it. On some it is known only once the turn has looked it up. */
  language: string | undefined;
  private readonly claim: Claim;
  private readonly event: AnsweredEvent;
  private readonly recipient: Recipient;

  constructor(claim: Claim, event: AnsweredEvent) {
    const { channel, connection } = claim.endpoint;
    this.claim = claim;
    this.event = event;
    this.owner = ownerOf(channel, event.user.id);
    this.recipient = { user_id: event.user.id, ...event.recipient };
    this.chat = chatOf(channel, connection, this.recipient);
    this.address = connection.provider.addresses(event.recipient, channel)[0];
    this.language = event.language;
  }

  /** The configured `render.locale`, or else the person's language, or else the project's locale. */
  get locale(): string | undefined {
    const { endpoint, deps } = this.claim;
    return endpoint.render?.locale ?? endpoint.flow.render?.locale ?? this.language ?? deps.locale;
  }

  /** What Patois says for itself to this person. */
  get words(): ChatWords {
    return wordsIn(this.locale ?? guessLanguage(this.event.text ?? ""), this.claim.deps.settings.words);
  }

  /** The messages that already stand in for the answer: an earlier run's previews, or the platform's placeholder. */
  get earlierPreviews(): StoredPreview[] {
    const { previews } = this.claim.row;
    if (previews) return JSON.parse(previews);
    return this.event.placeholder ? [{ id: this.event.placeholder }] : [];
  }

  /** Until when the webhook's reply can carry the answer, unless that would overtake what is queued for the chat. */
  async inlineDeadline(): Promise<number | undefined> {
    const { inlineUntil = 0 } = this.event;
    if (inlineUntil <= Date.now()) return undefined;
    const isQueued = await hasQueue(this.claim.deps.database, this.chat).catch(() => true);
    return isQueued ? undefined : inlineUntil;
  }

  /** Draws and stores the content's pictures, where `pictures` is on. */
  async draw(content: Content): Promise<DrawnPictures | undefined> {
    const { deps, endpoint, row } = this.claim;
    if (!endpoint.pictures) return undefined;
    const { channel, connection } = endpoint;
    const { owner, address } = this;
    const drawn = await drawPictures(content, {
      storage: deps.storage,
      channel,
      connection,
      address,
      owner,
      key: requestIdOf(row),
    });
    for (const { code, message } of drawn?.pictures.notes ?? []) {
      if (code === "picture-as-text")
        deps.logger.warn({ channel, reason: message }, "A picture was not drawn.");
    }
    return drawn;
  }

  prepare(content: Content, options: PrepareOptions): Prepared {
    const { deps, endpoint, row } = this.claim;
    const { conversation, drawn, suffix, heldUntil } = options;
    const files = [...(drawn?.files ?? []), ...(options.files ?? [])];
    const request_id = suffix ? `${requestIdOf(row)}:${suffix}` : requestIdOf(row);
    const draft = {
      recipient: this.recipient,
      owner: this.owner,
      content,
      files: files.length > 0 ? files : undefined,
      pictures: drawn?.pictures,
      category: "transactional" as const,
      fallback: [],
      metadata: { flow: endpoint.flow.id, conversation },
      // Only the outbox can send files.
      scheduled_at: files.length > 0 ? undefined : heldUntil,
    };
    const identity = { request_id, channel: endpoint.channel, client_id: null, expires_at: null };
    return routeAndRender(identity, draft, deps.connections, [endpoint.connection.name]);
  }

  /** A delivery of Patois's own words, as the whole answer to the event. */
  async notice(markdown: string, conversation: string | undefined): Promise<NewDelivery> {
    const prepared = this.prepare({ markdown }, { conversation, heldUntil: await this.inlineDeadline() });
    return replacing(prepared, this.earlierPreviews);
  }

  /** Deletes previews that no answer will replace. A failure only leaves them standing. */
  async discard(previews: readonly Preview[] = this.earlierPreviews): Promise<void> {
    const { provider } = this.claim.endpoint.connection;
    for (const { id } of previews) {
      await provider
        .delete?.(id, this.address)
        .catch((error) => logProviderFailure(this.claim, error, "A preview was not deleted."));
    }
  }
}

/** A delivery whose messages take the place of previews. */
export function replacing(
  { row, parts }: Prepared,
  previews: readonly Preview[],
  mayRepeat = false,
): NewDelivery {
  return {
    ...row,
    parts: pack(overPreviews(parts, previews)),
    possible_duplicate: mayRepeat ? 1 : 0,
  };
}
