import { z } from "zod";
import { FieldError, PatoisError } from "../../base/errors.ts";
import { name, parseField } from "../../base/validation.ts";
import { fileIds, findAttached } from "../../delivery/attachments/send.ts";
import { mapRows, toArray } from "../../offload/pace.ts";
import { countTaken, findTaken } from "../../store/handoffs.ts";
import { isUuid, newId } from "../../store/ids.ts";
import { findMessage } from "../../store/messages.ts";
import type { ConversationRow, MessageRow } from "../../store/schema.ts";
import { cleanInput } from "../clean-input.ts";
import { type Conversation, type Message, paging, toConversation, toMessage } from "../details.ts";
import { noSuchConversation } from "../errors.ts";
import type { HandoffDeps } from "./deps.ts";
import {
  type FollowOptions,
  follow,
  type HandoffUpdate,
  type MessageUpdate,
  unreadMessages,
} from "./follow.ts";
import { MAX_REASON_LENGTH } from "./state.ts";
import { contentOf, Step } from "./step.ts";

interface ReleaseInput {
  /** Who is acting. Colleagues, the agent and a web chat see it. */
  name?: string;
}

interface TakeInput extends ReleaseInput {
  reason?: string;
}

interface ReplyInput extends ReleaseInput {
  /** Markdown. It may be left out if there are files. */
  content?: string;
  /** The ids of stored files. */
  files?: readonly string[];
  /** The idempotency key: a second reply with the same one gives the first, and sends nothing. */
  request_id?: string;
}

interface HandoffQuery {
  limit?: number;
  offset?: number;
}

const staffName = name.transform(cleanInput).optional().describe("Who is acting.");

export const releaseSchema: z.ZodType<ReleaseInput> = z.strictObject({ name: staffName });

export const takeSchema: z.ZodType<TakeInput> = z.strictObject({
  name: staffName,
  reason: z.string().max(MAX_REASON_LENGTH).transform(cleanInput).optional(),
});

export const replySchema: z.ZodType<ReplyInput> = z.strictObject({
  content: z.string({ error: "Expected Markdown" }).optional().describe("Markdown."),
  files: fileIds.optional().describe("The ids of stored files."),
  name: staffName,
  request_id: name.optional().describe("The idempotency key, within this conversation."),
});

export const handoffQuerySchema: z.ZodType<Required<HandoffQuery>> = z.strictObject(paging);

/**
 * Human takeover, as `agents.handoffs`. While staff have a conversation, its agent is quiet.
 * @example
 * await agents.handoffs.take(id, { name: "Sam" });
 * await agents.handoffs.reply(id, { content: "Hello, how can I help?", name: "Sam" });
 * await agents.handoffs.release(id);
 */
export class Handoffs {
  private readonly deps: HandoffDeps;

  /** @internal */
  constructor(deps: HandoffDeps) {
    this.deps = deps;
  }

  /** The conversations that staff have. Those who have waited longest for an answer come first. */
  async list(query: HandoffQuery = {}): Promise<Conversation[]> {
    const page = parseField(handoffQuerySchema, query);
    return toArray(mapRows(findTaken(this.deps.database, page), toConversation));
  }

  /** How many conversations staff have, and in how many of them the person waits for an answer. */
  count(): Promise<{ taken: number; waiting: number }> {
    return countTaken(this.deps.database);
  }

  /** Stops a turn that is running, and withdraws a question that is open. It is safe to call twice. */
  async take(id: string, input: TakeInput = {}): Promise<Conversation> {
    const { name: staff, reason } = parseField(takeSchema, input);
    return this.change(id, (step) => step.take({ by: "staff", staff, reason }));
  }

  /** The agent answers the person's next message, and has all that was said in its history. It is safe to call twice. */
  async release(id: string, input: ReleaseInput = {}): Promise<Conversation> {
    const { name: staff } = parseField(releaseSchema, input);
    return this.change(id, (step) => step.release("staff", staff));
  }

  /** Resolves once the message is stored and queued. Staff must have the conversation. */
  async reply(id: string, input: ReplyInput): Promise<Message> {
    const { database, storage, settings } = this.deps;
    const {
      content = "",
      files: ids = [],
      name: staff,
      request_id = newId(),
    } = parseField(replySchema, input);
    if (content.length > settings.max_input_characters)
      throw new PatoisError(
        "input-too-large",
        `A reply may have at most ${settings.max_input_characters} characters.`,
      );
    const text = cleanInput(content).trim();
    if (text === "" && ids.length === 0) throw new FieldError(["content"], "It is empty.");
    const externalId = `reply:${request_id}`;
    const message = {
      text,
      files: await findAttached(storage, ids),
      staff,
      externalId,
      from: "api" as const,
    };
    const findSent = (): Promise<MessageRow | undefined> => findMessage(database, id, externalId);

    // A reply raises the version, so of two copies that race, the second is planned again and finds the first.
    await this.change(id, async (step) => {
      if (await findSent()) return undefined;
      if (step.row.handoff_id) return step.reply(message);
      throw new PatoisError(
        "conflict",
        "The agent has that conversation, so nothing was sent. Take it over first.",
      );
    });
    const sent = await findSent();
    if (!sent) throw noSuchConversation(id);
    if (sent.content !== contentOf(message))
      throw new PatoisError(
        "conflict",
        "That request_id has been used for another reply, so this one was not sent.",
      );
    return toMessage(sent);
  }

  /**
   * Gives staff's messages and each change of status as they happen, for the person's side of a conversation.
   * `user` must be its owner, and `flows` must list its flow if it is given.
   */
  async follow(
    id: string,
    { user, flows, ...options }: FollowOptions & { user: string; flows?: readonly string[] },
  ): Promise<AsyncGenerator<HandoffUpdate>> {
    const row = await this.find(id);
    if (row.owner !== user || row.chat || flows?.includes(row.flow) === false) throw noSuchConversation(id);
    return follow(this.deps, row, options);
  }

  /** @internal For a client that hears nothing between turns. A conversation that is not this user's has none. */
  async unread(id: string, { user, flow }: { user: string; flow: string }): Promise<MessageUpdate[]> {
    const row = isUuid(id) ? await this.deps.conversations.find(id) : undefined;
    return row?.owner === user && row.flow === flow && !row.chat ? unreadMessages(this.deps, row) : [];
  }

  private async find(id: string): Promise<ConversationRow> {
    const row = isUuid(id) ? await this.deps.conversations.find(id) : undefined;
    if (!row) throw noSuchConversation(id);
    return row;
  }

  /** Plans a step and stores it, again if a colleague was quicker. */
  private async change(id: string, plan: (step: Step) => Promise<Step | undefined>): Promise<Conversation> {
    for (;;) {
      const row = await this.find(id);
      const step = await plan(new Step(this.deps, row));
      if (!step || (await step.commit())) return toConversation(await this.find(id));
    }
  }
}
