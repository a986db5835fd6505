import { z } from "zod";
import { FieldError } from "../base/errors.ts";
import { iso } from "../base/time.ts";
import { name, parseField } from "../base/validation.ts";
import { type Conversation, type Message, toConversation, toMessage } from "../conversations/details.ts";
import { replyToOf } from "../conversations/handoff/state.ts";
import { quotedTextsIn, withoutQuotes } from "../conversations/turns/history.ts";
import { webhookChat } from "../delivery/final-statuses.ts";
import { toFilter } from "../delivery/history-query.ts";
import { type DeliveryDetails, toDetails } from "../delivery/job.ts";
import { subjectsOf } from "../delivery/opt-outs.ts";
import type { StoredFile } from "../files/details.ts";
import { ownerOf } from "../inbox/stored-event.ts";
import { mapRows, toArray } from "../offload/pace.ts";
import { inSteps } from "../offload/steps.ts";
import type { InboundEvent, InboundMessage } from "../providers/core/inbound.ts";
import type { Recipient } from "../providers/core/recipient.ts";
import { aliasesOf, deleteAliases } from "../store/aliases.ts";
import type { Conversations } from "../store/conversations.ts";
import { findAttempts } from "../store/history.ts";
import type { Inbox } from "../store/inbox.ts";
import { updateMessage } from "../store/messages.ts";
import {
  type Addressee,
  conversationsOf,
  deliveriesTo,
  groupsOf,
  leaveGroup,
  messagesIn,
  messagesQuoting,
  openEvents,
  optOutsOf,
} from "../store/personal.ts";
import type { EventRow } from "../store/schema.ts";
import { deleteConversations } from "../store/transcripts.ts";
import type { Engine } from "./engine.ts";
import type { Patois } from "./patois.ts";

/** For the deliveries that were sent to a person without their id. */
interface Addresses {
  email?: string;
  phone?: string;
}

export interface UserExport {
  user_id: string;
  exported_at: string;
  /** `reply_to` is the address at which staff would answer them. */
  conversations: (Conversation & {
    messages: Message[];
    memory: Record<string, unknown>;
    reply_to?: Recipient;
  })[];
  /** Their own turns in conversations that they share with others. */
  groups: { id: string; channel: string; messages: Message[] }[];
  /** Their words as other people have quoted or forwarded them. */
  quotes: { conversation: string; text: string }[];
  /** The other ids that a chat app has for them. */
  aliases: string[];
  /** What they have sent that is not answered yet. */
  events: InboundMessage[];
  deliveries: DeliveryDetails[];
  files: StoredFile[];
  opt_outs: { field: string; value: string; channel: string; created_at: string }[];
}

type WithLazyMessages<Item> = Omit<Item, "messages"> & { messages: AsyncIterable<Message> };

/** An export whose long lists are read as they are needed. */
interface LazyExport extends Omit<UserExport, "conversations" | "groups" | "deliveries"> {
  conversations: AsyncIterable<WithLazyMessages<UserExport["conversations"][number]>>;
  groups: AsyncIterable<WithLazyMessages<UserExport["groups"][number]>>;
  deliveries: AsyncIterable<DeliveryDetails>;
}

async function withMessages<Item extends { messages: AsyncIterable<Message> }>(
  items: AsyncIterable<Item>,
): Promise<(Omit<Item, "messages"> & { messages: Message[] })[]> {
  const loaded = [];
  for await (const item of items) loaded.push({ ...item, messages: await toArray(item.messages) });
  return loaded;
}

/** How many of each were removed. */
export type Erased = Record<"conversations" | "group_messages" | "events" | "deliveries" | "files", number>;

interface UserDeps {
  patois: Patois;
  engine: Engine;
  conversations: Conversations;
  inbox: Inbox;
}

export const addressesSchema: z.ZodType<Addresses> = z.strictObject({
  email: z.string().optional(),
  phone: z.string().optional(),
});

/** Everything about one person, as `agents.users`. Someone on a chat app is `channel:id`, as in `telegram:42`. */
export class Users {
  private readonly deps: UserDeps;

  /** @internal */
  constructor(deps: UserDeps) {
    this.deps = deps;
  }

  /** Builds the whole export in memory. Files are listed, and their content is read by id. */
  async export(user: string, addresses: Addresses = {}): Promise<UserExport> {
    const lazy = await this.exportLazily(user, addresses);
    return {
      ...lazy,
      conversations: await withMessages(lazy.conversations),
      groups: await withMessages(lazy.groups),
      deliveries: await toArray(lazy.deliveries),
    };
  }

  /** @internal */
  async exportLazily(user: string, addresses: Addresses): Promise<LazyExport> {
    const { patois, engine, conversations } = this.deps;
    const { database } = engine;
    const person = this.identify(user, addresses);
    const { email, phone, platform } = person;
    const subjects = [
      ...subjectsOf({ user_id: user, email, phone }, engine.connections),
      ...(platform
        ? subjectsOf(
            { [engine.connections.addressFieldOf(platform.channel)]: platform.id },
            engine.connections,
          )
        : []),
    ];
    async function* groups(): LazyExport["groups"] {
      for (const { id, channel } of await groupsOf(database, user))
        yield { id, channel, messages: mapRows(messagesIn(database, id, user), toMessage) };
    }
    return {
      user_id: user,
      exported_at: iso(Date.now()) as string,
      conversations: mapRows(conversationsOf(database, user), async (row) => {
        const memory = [...(await conversations.recall(row.id))].map(([key, json]) => [
          key,
          JSON.parse(json),
        ]);
        const messages = mapRows(messagesIn(database, row.id), toMessage);
        const reply_to = replyToOf(row)?.recipient;
        return {
          ...toConversation(row),
          messages,
          memory: Object.fromEntries(memory),
          ...(reply_to && { reply_to }),
        };
      }),
      groups: groups(),
      quotes: (await toArray(messagesQuoting(database, user)))
        .flat()
        .flatMap((row) => quotedTextsIn(row).map((text) => ({ conversation: row.conversation, text }))),
      aliases: platform
        ? (await aliasesOf(database, platform.channel, platform.id)).map(({ alias }) => alias)
        : [],
      events: (await this.eventsOf(user)).map(({ event }) => JSON.parse(event as string)),
      deliveries: mapRows(deliveriesTo(database, person), async (row) => {
        const attempts = await findAttempts(database, row.seq);
        return inSteps(() => toDetails(row, attempts));
      }),
      files: await patois.files.ownedBy(user),
      opt_outs: (await optOutsOf(database, subjects)).map(({ subject, channel, created_at }) => {
        const [field, value] = JSON.parse(subject);
        return { field, value, channel, created_at: iso(created_at) as string };
      }),
    };
  }

  /**
   * If it fails midway, call it again. Opt-outs are kept: without them the person would get promotions again.
   * Deliveries go with their status webhooks and their copies for the staff chat, and their request ids are free again.
   */
  async erase(user: string, addresses: Addresses = {}): Promise<Erased> {
    const { patois, engine, inbox } = this.deps;
    const { database, outbox } = engine;
    const person = this.identify(user, addresses);
    const erased = { conversations: 0, group_messages: 0, events: 0, deliveries: 0, files: 0 };
    // First, since an event would make more of all the rest.
    for (const row of await this.eventsOf(user)) erased.events += Number(await inbox.drop(row));
    for await (const rows of conversationsOf(database, user))
      erased.conversations += await deleteConversations(
        database,
        rows.map(({ id }) => id),
      );
    for (const { id } of await groupsOf(database, user))
      erased.group_messages += await leaveGroup(database, id, user);
    for await (const rows of messagesQuoting(database, user))
      await database.write(async (queries) => {
        for (const row of rows) await updateMessage(queries, row, withoutQuotes(row));
      });
    if (person.platform) await deleteAliases(database, person.platform.channel, person.platform.id);
    for await (const rows of deliveriesTo(database, person)) {
      await outbox.remove(rows, rows.map(webhookChat));
      erased.deliveries += rows.length;
    }
    erased.files = await patois.files.erase(user);
    return erased;
  }

  private identify(user: string, addresses: Addresses): Addressee {
    const { settings, connections } = this.deps.engine;
    parseField(name, user, ["user_id"]);
    const { email, phone } = parseField(addressesSchema, addresses);
    const [, channel = "", id = ""] = /^([^:]+):(.+)$/.exec(user) ?? [];
    const isOnPlatform = connections.hasChannel(channel);
    try {
      const { recipient_email, recipient_phone } = toFilter(
        { recipient_email: email, recipient_phone: phone },
        settings,
      );
      return {
        user,
        platform: isOnPlatform ? { channel, id } : undefined,
        email: recipient_email,
        phone: recipient_phone,
      };
    } catch (error) {
      if (!(error instanceof FieldError)) throw error;
      throw new FieldError([String(error.path[0]).replace("recipient_", "")], error.reason);
    }
  }

  private async eventsOf(user: string): Promise<EventRow[]> {
    const theirs: EventRow[] = [];
    for await (const rows of openEvents(this.deps.engine.database))
      for (const row of rows) {
        const event: InboundEvent = JSON.parse(row.event as string);
        // An event that an earlier release stored has no `person`.
        if ((row.person ?? (event.type === "message" && ownerOf(event.channel, event.user.id))) === user)
          theirs.push(row);
      }
    return theirs;
  }
}
