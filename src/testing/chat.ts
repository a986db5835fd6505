import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, PatoisError } from "../base/errors.ts";
import type { Attachment, InboundMessage, MessageContext, Person } from "../providers/core/events.ts";
import { withAttachments } from "../providers/core/inbound.ts";
import type { Harness } from "./harness.ts";
import type { ShownMessage, StandIn } from "./platform.ts";
import { findButton, lastWordsIn, type TestReply, toReply } from "./reply.ts";

export interface TestPerson extends Person {
  /** As the platform would report it, such as "de". */
  language?: string;
}

/** A file's path, or its name and content. */
export type TestFile =
  string | URL | { filename: string; content: Uint8Array | string; content_type?: string };

export interface SayOptions extends MessageContext {
  /** In a group, `false` says it without mentioning the bot. */
  mention?: boolean;
  /** Replies to one of the bot's messages. */
  replyTo?: ShownMessage;
  files?: TestFile[];
}

export interface ClickOptions {
  /** Which one, counted from 0, when several buttons of an answer have the label. */
  nth?: number;
  /** Looks only in this message, which may be an old one. */
  in?: ShownMessage;
}

type FormValue = string | number | boolean;

/** How the payload ends on a form's submit button, and on the button that opens it as a modal. */
const FORM_ACTION = /:(?:submit|open)$/;

/** Who is writing, and where. */
interface Seat {
  /** The entry of the config's `channels`. */
  entry: string;
  user: TestPerson;
  group?: string;
  thread?: string;
}

/** Each bot's people, in the order in which they first appeared. */
const knownNames = new WeakMap<Harness, string[]>();

/** The same name is the same person, with an id of the kind that the channel has. */
export function personNamed(harness: Harness, entry: string, name: string): TestPerson {
  const names = knownNames.get(harness) ?? [];
  knownNames.set(harness, names);
  if (!names.includes(name)) names.push(name);
  const number = 101 + names.indexOf(name);
  const field = harness.settings.standIns.get(entry)?.definition.addressField;
  if (field === "email") return { id: `person${number}@example.com`, name };
  return { id: field === "phone" ? `+14155550${number}` : String(number), name };
}

async function toAttachment(file: TestFile): Promise<Attachment> {
  const isPath = typeof file === "string" || file instanceof URL;
  const filename = isPath ? basename(file instanceof URL ? fileURLToPath(file) : file) : file.filename;
  const content = isPath ? await readFile(file) : Buffer.from(file.content);
  const { default: mime } = await import("mime");
  const content_type = (!isPath && file.content_type) || mime.getType(filename) || "application/octet-stream";
  const kinds: Record<string, string> = { image: "photo", audio: "voice", video: "video" };
  const kind = kinds[content_type.split("/")[0] as string] ?? "document";
  return {
    kind,
    ref: filename,
    filename,
    content_type,
    size_bytes: content.length,
    isVoice: kind === "voice",
    content,
  };
}

/** One person in one chat with the bot. Each action resolves once the bot has finished answering. */
export class TestChat {
  /** @internal */
  protected readonly harness: Harness;
  private readonly seat: Seat;
  /** How much of the platform's calls and of the log this chat's replies have covered. */
  private readUntil: { calls: number; log: number };

  /** @internal */
  constructor(harness: Harness, seat: Seat) {
    this.harness = harness;
    this.seat = seat;
    this.readUntil = this.position;
  }

  get user(): TestPerson {
    return this.seat.user;
  }

  /** All of the bot's messages that stand in this chat or thread, oldest first. */
  get messages(): ShownMessage[] {
    return this.harness.platform.messages.filter((message) => this.isHere(message));
  }

  /** Another person: in the same group, or else in a private chat of their own. */
  as(person: string | Partial<TestPerson>): TestChat {
    const given = typeof person === "string" ? { name: person } : person;
    const named = personNamed(this.harness, this.seat.entry, given.name ?? given.id ?? this.user.name ?? "");
    return new TestChat(this.harness, { ...this.seat, user: { ...named, ...given } });
  }

  /** The same person on the channel of the config's staff chat, by the name of its entry in `channels`. */
  on(entry: string): TestChat {
    const entries = [...this.harness.settings.standIns.keys()];
    if (!entries.includes(entry))
      throw new PatoisError(
        "not-found",
        `This bot is on ${entries.join(" and ")}, and not on ${describe(entry)}. Start another with testBot({ channel }).`,
      );
    return new TestChat(this.harness, {
      entry,
      user: personNamed(this.harness, entry, this.user.name ?? ""),
    });
  }

  /** The same person in a group. The name is its id too. */
  inGroup(name = "Team"): TestChat {
    const { real, definition } = this.standIn;
    const features = real?.type.receives?.[definition.name];
    if (real && !features?.includes("groups") && !features?.includes("group mentions"))
      throw new PatoisError("invalid-input", `A bot cannot be in a group on ${definition.name}.`);
    return new TestChat(this.harness, { ...this.seat, group: String(name), thread: undefined });
  }

  /** The same person in a thread: one with any name, or the one under a message of the bot's. */
  inThread(thread: string | ShownMessage): TestChat {
    const id = typeof thread === "string" ? thread : (thread.thread ?? thread.id);
    return new TestChat(this.harness, { ...this.seat, thread: id });
  }

  /** Sends a message, or several in a burst. In a group they mention the bot, unless `mention` is `false`. */
  async say(text: string | string[], options: SayOptions = {}): Promise<TestReply> {
    const texts = [text].flat();
    if (texts.length === 0 || texts.some((item) => typeof item !== "string"))
      throw new PatoisError(
        "invalid-input",
        `say takes text or a list of texts, but was given ${describe(text)}.`,
      );
    const { mention = true, replyTo, files = [], ...context } = options;
    const attachments = await Promise.all(files.map(toAttachment));
    const quote = replyTo && { messageId: replyTo.id, text: replyTo.text, author: { isSelf: true } };
    const isAside = this.seat.group !== undefined && !mention && !replyTo;
    const [first, ...rest] = texts;
    return this.send([
      { text: withAttachments(first, attachments), attachments, quote, isAside, ...context },
      ...rest.map((next) => ({ text: next, isAside })),
    ]);
  }

  sendFile(file: TestFile, caption = ""): Promise<TestReply> {
    return this.say(caption, { files: [file] });
  }

  /** Clicks the latest button with a label. Where the channel has no buttons, it types that option's number. */
  async click(label: string | RegExp, options: ClickOptions = {}): Promise<TestReply> {
    const { deliveries } = this.harness.platform;
    const answerOf = ({ id }: ShownMessage): unknown => deliveries.get(id)?.request_id;
    const { button } = findButton(options.in ? [options.in] : this.messages, answerOf, label, options.nth);
    return this.send([
      button.typed ? { text: button.typed } : { text: button.label, payload: button.payload },
    ]);
  }

  /** Fills in the form that the bot has shown, and submits it. `values` are by the names of its fields. */
  async submit(values: Record<string, FormValue | FormValue[]>): Promise<TestReply> {
    const buttons = this.messages.flatMap((message) => message.buttons);
    const button = buttons.findLast(({ payload = "", typed }) => !typed && FORM_ACTION.test(payload));
    if (!button?.payload)
      throw new PatoisError(
        "not-found",
        `There is no form to submit. Where a channel has no forms, answer each field with say or click. ${lastWordsIn(this.messages)}`,
      );
    // Platforms send every value as text.
    const texts = Object.entries(values).map(([name, value]) => [
      name,
      Array.isArray(value) ? value.map(String) : String(value),
    ]);
    const payload = button.payload.replace(FORM_ACTION, ":submit");
    return this.send([{ text: button.label, payload, form: Object.fromEntries(texts) }]);
  }

  /** What the bot has done here since this chat's last reply, as after a notification or an answer from staff. */
  async read(): Promise<TestReply> {
    await this.harness.deliver(this.seat.entry, []);
    return this.replySince(this.readUntil);
  }

  private get standIn(): StandIn {
    return this.harness.settings.standIns.get(this.seat.entry) as StandIn;
  }

  private get chatId(): string {
    return this.seat.group ?? this.user.id;
  }

  private get position(): { calls: number; log: number } {
    return { calls: this.harness.platform.calls.length, log: this.harness.log.length };
  }

  /** A chat includes its threads. */
  private isHere({ channel, chat, thread }: Pick<ShownMessage, "channel" | "chat" | "thread">): boolean {
    const isInChat = channel === this.standIn.definition.name && chat === this.chatId;
    return isInChat && (this.seat.thread === undefined || thread === this.seat.thread);
  }

  private async send(contents: (Partial<InboundMessage> & { text: string })[]): Promise<TestReply> {
    const { entry, group, thread, user: person } = this.seat;
    const { language, ...user } = person;
    const { name: channel, addressField = "user_id" } = this.standIn.definition;
    const events = contents.map((content): InboundMessage => {
      const id = this.harness.platform.nextId();
      const recipient = { [addressField]: this.chatId, thread };
      const place = { channel, chat: this.chatId, thread, isGroup: group !== undefined, chatTitle: group };
      return {
        type: "message",
        id,
        messageId: id,
        ...place,
        user,
        language,
        recipient,
        sentAt: Date.now(),
        ...content,
      };
    });
    const from = this.position;
    await this.harness.deliver(entry, events);
    return this.replySince(from);
  }

  private replySince(from: { calls: number; log: number }): TestReply {
    const { platform, log } = this.harness;
    this.readUntil = this.position;
    const calls = platform.calls.slice(from.calls).filter((call) => this.isHere(call));
    return toReply(calls, this.messages, log.slice(from.log));
  }
}
