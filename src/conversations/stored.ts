import { randomUUID } from "node:crypto";
import { z } from "zod";
import type { HistoryMessage } from "../agents/agent.ts";
import type { Flows } from "../agents/flows.ts";
import { FieldError, PatoisError } from "../base/errors.ts";
import { parseField } from "../base/validation.ts";
import { mapRows, toArray } from "../offload/pace.ts";
import { type Conversations, newConversation } from "../store/conversations.ts";
import type { Database } from "../store/database.ts";
import { isUuid } from "../store/ids.ts";
import { APPLICATION, checkActor } from "../store/owners.ts";
import type { ConversationRow } from "../store/schema.ts";
import {
  ANONYMOUS,
  changeConversation,
  deleteConversations,
  findConversations,
  findMessages,
  mayRead,
  type Reader,
} from "../store/transcripts.ts";
import { cleanInput } from "./clean-input.ts";
import {
  type Conversation,
  type ConversationChanges,
  type ConversationInput,
  type ConversationQuery,
  changesSchema,
  conversationQueryShape,
  inputSchema,
  type MessagePage,
  type MessageQuery,
  messageQueryShape,
  messageSchema,
  type Origin,
  toConversation,
  toMessage,
} from "./details.ts";
import { noSuchConversation } from "./errors.ts";
import { fillStoredPrompt, type PromptDeps } from "./prompts.ts";
import type { ChatSettings } from "./settings.ts";

interface ConversationDeps extends PromptDeps {
  database: Database;
  conversations: Conversations;
  flows: Flows;
  settings: ChatSettings;
}

const conversationQuery = z.strictObject(conversationQueryShape);
const messageQuery = z.strictObject(messageQueryShape);

function forbidden(message: string): never {
  throw new PatoisError("forbidden", message);
}

/**
 * The conversations of every channel, as `agents.conversations`.
 * @example
 * const { id } = await agents.conversations.create({ user_id: "ada", prompt_id: "tutor", variable_values });
 * await agents.ask({ conversation: id, user: { id: "ada" }, text: "Hello" });
 */
export class StoredConversations {
  private readonly deps: ConversationDeps;
  private readonly actor: Reader;

  /** @internal */
  constructor(deps: ConversationDeps, actor: Reader = APPLICATION) {
    this.deps = deps;
    this.actor = actor;
  }

  /** The same conversations, with only this person's rights. */
  as(actor: Reader): StoredConversations {
    return new StoredConversations(this.deps, checkActor(actor));
  }

  async create(input: ConversationInput = {}): Promise<Conversation> {
    const { flows, conversations } = this.deps;
    const given = parseField(inputSchema, input);
    const { user_id: owner = this.actor.user, title = null, is_public, initial_message } = given;
    if (owner !== this.actor.user && !this.actor.isAdmin)
      forbidden("Only an admin can make a system conversation, or one for someone else.");
    this.checkPublic(is_public);
    const flow = flows.named(given.flow_id ?? this.actor.flows?.[0]).id;
    if (this.actor.flows?.includes(flow) === false) forbidden(`This token is not for the flow "${flow}".`);
    const prompt = await fillStoredPrompt(this.deps, given);
    if (prompt && given.system_prompt)
      throw new FieldError(["system_prompt"], "Give this or a stored prompt, not both.");
    const origin: Origin | undefined = prompt && {
      version: prompt.version,
      values: prompt.values,
      sampling: prompt.sampling,
    };
    const row = newConversation({
      id: randomUUID(),
      owner,
      flow,
      channel: "api",
      title,
      is_public: is_public ? 1 : 0,
      prompt_id: prompt?.id ?? null,
      origin: origin ? JSON.stringify(origin) : null,
      system_prompt: prompt?.text ?? given.system_prompt ?? null,
    });
    const messages = initial_message
      ? [this.clean({ role: "user", content: initial_message }, "initial_message")]
      : [];
    await conversations.save({ conversation: row, messages });
    return this.get(row.id);
  }

  /** Starts another from the same version of the prompt and the same values, even if the prompt has since changed or gone. */
  async reproduce(id: string): Promise<Conversation> {
    const row = await this.findOwned(id);
    const { owner, prompt_id, origin, system_prompt } = row;
    if (!origin || !prompt_id)
      throw new PatoisError("conflict", "That conversation did not start from a stored prompt.");
    // Copied, since a value that has been given its type may no longer match its pattern: "1.50" is kept as 1.5.
    const copy = newConversation({
      id: randomUUID(),
      owner,
      flow: this.deps.flows.named(row.flow).id,
      channel: "api",
      prompt_id,
      origin,
      system_prompt,
    });
    await this.deps.conversations.save({ conversation: copy, messages: [] });
    return this.get(copy.id);
  }

  async get(id: string): Promise<Conversation> {
    return toConversation(await this.find(id));
  }

  /** The most recently active first. */
  async list(query: ConversationQuery = {}): Promise<Conversation[]> {
    return toArray(this.each(query));
  }

  /** @internal `list`, read as it is needed. */
  each(query: ConversationQuery): AsyncGenerator<Conversation> {
    const filter = parseField(conversationQuery, query);
    return mapRows(findConversations(this.deps.database, filter, this.actor), toConversation);
  }

  async update(id: string, changes: ConversationChanges): Promise<Conversation> {
    const { title, is_public } = parseField(changesSchema, changes);
    await this.findOwned(id);
    this.checkPublic(is_public);
    const change = { title, is_public: is_public === undefined ? undefined : (Number(is_public) as 0 | 1) };
    const changed = await changeConversation(this.deps.database, id, change);
    if (!changed) throw noSuchConversation(id);
    return toConversation(changed);
  }

  /** With its messages and its agent's memory. A turn that is under way is answered, and not stored. */
  async delete(id: string): Promise<Conversation> {
    const row = await this.findOwned(id);
    await deleteConversations(this.deps.database, [id]);
    return toConversation(row);
  }

  /** Oldest first, unless `order` is `desc`. A page ends early at 4 MiB, so go on until `next_cursor` is null. */
  async messages(id: string, query: MessageQuery = {}): Promise<MessagePage> {
    const filter = parseField(messageQuery, query);
    await this.find(id);
    const { rows, hasMore } = await findMessages(this.deps.database, id, filter);
    return { messages: rows.map(toMessage), next_cursor: (hasMore && rows.at(-1)?.seq) || null };
  }

  /** Adds to the history, and asks no agent. */
  async addMessage(id: string, message: HistoryMessage): Promise<Conversation> {
    const clean = this.clean(parseField(messageSchema, message));
    await this.findOwned(id);
    await this.deps.conversations.append(id, [clean]);
    return this.get(id);
  }

  /** Someone else's private conversation is as missing as one that never was. */
  private async find(id: string): Promise<ConversationRow> {
    const row = isUuid(id) ? await this.deps.conversations.find(id) : undefined;
    if (!row || !mayRead(this.actor, row)) throw noSuchConversation(id);
    return row;
  }

  private async findOwned(id: string): Promise<ConversationRow> {
    const row = await this.find(id);
    return this.actor.isAdmin || row.owner === this.actor.user
      ? row
      : forbidden("Only a conversation's owner or an admin can do this.");
  }

  private checkPublic(isPublic: boolean | undefined): void {
    if (isPublic && this.actor.user === ANONYMOUS)
      forbidden("An anonymous caller cannot publish a conversation.");
  }

  private clean({ role, content }: HistoryMessage, field = "content"): HistoryMessage {
    const maxLength = this.deps.settings[role === "user" ? "max_input_characters" : "max_answer_characters"];
    if (content.length > maxLength)
      throw new PatoisError("input-too-large", `A message may have at most ${maxLength} characters.`);
    const clean = cleanInput(content);
    if (clean.trim() === "") throw new FieldError([field], "It is empty.");
    return { role, content: clean };
  }
}
