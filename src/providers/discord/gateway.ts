// The gateway socket: https://docs.discord.com/developers/events/gateway

import type { GatewayHelloData, GatewayReadyDispatchData } from "discord-api-types/v10";
import { asRecord } from "../../base/records.ts";
import { fatalError } from "../core/errors.ts";
import { ignored } from "../core/events.ts";
import { type ListenOptions, listOf } from "../core/inbound.ts";
import { fingerprint } from "../core/sign.ts";
import { openSocket, type Socket } from "../core/socket.ts";
import type { DiscordApi } from "./api.ts";
import { type Bookmark, loadBookmark, noteDirectChat } from "./bookmark.ts";
import { missedMessages } from "./catch-up.ts";
import type { Directory } from "./directory.ts";
import { readDispatch } from "./dispatch.ts";
import { BAD_TOKEN, BASIC_INTENTS, hasMessageContent, MESSAGE_CONTENT, newSessionUrl } from "./handshake.ts";
import { type Interaction, receiveInteraction } from "./interactions.ts";
import type { Message } from "./messages.ts";
import { isSnowflake, snowflakeAt } from "./snowflake.ts";

interface GatewayDeps {
  api: DiscordApi;
  directory: Directory;
  token: string;
}

interface Frame {
  op?: number;
  /** A dispatch's type and sequence number. */
  t?: string;
  s?: number;
  d?: unknown;
}

const OP = {
  dispatch: 0,
  heartbeat: 1,
  identify: 2,
  resume: 6,
  reconnect: 7,
  invalid: 9,
  hello: 10,
  ack: 11,
};
const DISALLOWED_INTENT = 4014;
/** After these close codes, Discord says not to connect again. */
const FATAL_CODES = new Map([
  [4004, BAD_TOKEN],
  [4010, "Discord refused the shard."],
  [4011, "The bot is in too many servers for one socket."],
  [4012, "Discord no longer serves this version of its gateway."],
  [4013, "Discord refused the intents as invalid."],
  [
    DISALLOWED_INTENT,
    "Turn on the Message Content intent in Discord's developer portal, or set mention_only.",
  ],
]);
const SESSION_LOST_CODES = new Set([4003, 4007, 4009]);
const NO_INTENT =
  "follow_threads and group_context get only mentions until the Message Content intent is on in Discord's developer portal.";
/** After a crash, the events since the last write are read again and recognised by their ids. */
const SAVE_EVERY_MS = 5000;

/** One socket's life, from its greeting to its close. */
class Connection {
  private readonly deps: GatewayDeps;
  private readonly options: ListenOptions;
  private readonly socket: Socket<Frame>;
  private readonly bookmark: Bookmark;
  private readonly intents: number;
  private heartbeat: NodeJS.Timeout | undefined;
  private isAcknowledged = true;
  private isDispatching = false;
  private seq: number | null;
  private savedAt = 0;

  constructor(
    deps: GatewayDeps,
    options: ListenOptions,
    socket: Socket<Frame>,
    bookmark: Bookmark,
    intents: number,
  ) {
    this.deps = deps;
    this.options = options;
    this.socket = socket;
    this.bookmark = bookmark;
    this.intents = intents;
    this.seq = bookmark.session?.seq ?? null;
  }

  async run(): Promise<void> {
    try {
      for await (const frame of this.socket.frames) {
        const { op, d: data } = frame;
        // The data of "invalid session" says whether it can still be resumed.
        if (op === OP.invalid && !data) this.bookmark.session = undefined;
        if (op === OP.invalid || op === OP.reconnect) return;
        if (op === OP.ack) this.isAcknowledged = true;
        else if (op === OP.heartbeat) this.beat();
        else if (op === OP.hello) this.greet(data as GatewayHelloData);
        else if (op === OP.dispatch) await this.receive(frame);
        else if (op === undefined) await this.options.take([ignored("it is malformed")]);
      }
    } finally {
      clearInterval(this.heartbeat);
    }
  }

  private beat(): void {
    this.socket.send({ op: OP.heartbeat, d: this.seq });
  }

  private greet({ heartbeat_interval }: GatewayHelloData): void {
    clearInterval(this.heartbeat);
    this.heartbeat = setInterval(() => {
      // During a long dispatch, the acknowledgement may be waiting behind it.
      if (this.isAcknowledged || this.isDispatching) this.beat();
      else this.socket.drop();
      this.isAcknowledged = false;
    }, heartbeat_interval);
    const { token } = this.deps;
    const { session } = this.bookmark;
    const properties = { os: process.platform, browser: "patois", device: "patois" };
    if (session) this.socket.send({ op: OP.resume, d: { token, session_id: session.id, seq: session.seq } });
    else this.socket.send({ op: OP.identify, d: { token, intents: this.intents, properties } });
  }

  private async receive({ t: type = "", s: seq, d: data }: Frame): Promise<void> {
    const { bookmark, options } = this;
    this.isDispatching = true;
    await this.dispatch(type, asRecord(data));
    this.isDispatching = false;
    // Only once it is stored, so that a resume brings back whatever was not.
    this.seq = seq ?? this.seq;
    if (bookmark.session) bookmark.session.seq = this.seq ?? 0;
    if (Date.now() - this.savedAt < SAVE_EVERY_MS) return;
    this.savedAt = Date.now();
    await options.cursor.set(JSON.stringify(bookmark));
  }

  private async dispatch(type: string, data: object): Promise<void> {
    const { bookmark } = this;
    if (type === "READY") return this.startSession(data as GatewayReadyDispatchData);
    if (type === "INTERACTION_CREATE") return this.answerInteraction(data as Interaction);
    if (!bookmark.session) return;
    await this.store(bookmark.session.botId, type, data);
    if (type !== "MESSAGE_CREATE") return;
    const { id, channel_id, guild_id, author } = data as Message;
    if (isSnowflake(id)) bookmark.lastMessageId = id;
    // A campaign's own messages must not crowd out the people who have written.
    if (!guild_id && !author?.bot && isSnowflake(channel_id)) noteDirectChat(bookmark, channel_id);
  }

  private async store(botId: string, type: string, data: object): Promise<void> {
    const { take, warn } = this.options;
    await take(await readDispatch({ directory: this.deps.directory, botId, warn }, type, data));
  }

  /** The session is recorded only after the catch-up, so that one which is cut short is done again. */
  private async startSession(ready: GatewayReadyDispatchData): Promise<void> {
    const { bookmark, intents } = this;
    const { signal, warn } = this.options;
    const { lastMessageId, directChats } = bookmark;
    const botId = ready.user.id;
    const readyAt = snowflakeAt(Date.now());
    if (lastMessageId) {
      const guildIds = listOf(ready.guilds).map(({ id }) => id);
      const missed = missedMessages({
        api: this.deps.api,
        lastMessageId,
        guildIds,
        directChats,
        signal,
        warn,
      });
      for await (const message of missed) await this.store(botId, "MESSAGE_CREATE", message);
    }
    bookmark.lastMessageId = readyAt;
    bookmark.session = { id: ready.session_id, url: ready.resume_gateway_url, botId, intents, seq: 0 };
  }

  private async answerInteraction(interaction: Interaction): Promise<void> {
    const { events, respond } = await receiveInteraction(interaction, this.options.findForm);
    const isAdmitted = await this.options.take(events);
    const path = `/interactions/${interaction.id}/${interaction.token}/callback`;
    // This fails if it is over three seconds late. The answer then goes as an ordinary message.
    this.deps.api(path, { json: respond(isAdmitted) }).catch(() => {});
  }
}

/** Resumes the stored session where it can, so that Discord sends again what was missed. */
export function gatewayListener(deps: GatewayDeps): (options: ListenOptions) => Promise<void> {
  const { api, token } = deps;
  let wasIntentRefused = false;
  let hasWarned = false;

  /** Asking for an intent that the application lacks closes the socket, so only `mention_only: false` insists. */
  async function chooseIntents(options: ListenOptions, { session }: Bookmark): Promise<number> {
    if (options.wantsAsides) return BASIC_INTENTS | MESSAGE_CONTENT;
    const hasIntent = !wasIntentRefused && (await hasMessageContent(api, options.signal));
    if (hasIntent) return BASIC_INTENTS | MESSAGE_CONTENT;
    if (hasIntent === undefined && session) return session.intents;
    if (options.prefersAsides && !hasWarned) options.warn(NO_INTENT);
    hasWarned = true;
    return BASIC_INTENTS;
  }

  return async (options) => {
    const { cursor, signal } = options;
    const bookmark = await loadBookmark(cursor, fingerprint(token));
    const intents = await chooseIntents(options, bookmark);
    // A session keeps the intents that it began with.
    if (bookmark.session?.intents !== intents) bookmark.session = undefined;
    const url = bookmark.session?.url ?? (await newSessionUrl(api, signal));
    let closeCode = 0;
    try {
      const socket = await openSocket<Frame>(`${url}?v=10&encoding=json`, signal).catch((error) => {
        // The session's own server may be gone for good.
        if (!signal.aborted) bookmark.session = undefined;
        throw error;
      });
      await new Connection(deps, options, socket, bookmark, intents).run();
      closeCode = socket.closeCode() ?? 0;
      if (SESSION_LOST_CODES.has(closeCode) || FATAL_CODES.has(closeCode)) bookmark.session = undefined;
    } finally {
      await cursor.set(JSON.stringify(bookmark));
    }
    const canDoWithout = closeCode === DISALLOWED_INTENT && intents !== BASIC_INTENTS && !options.wantsAsides;
    const reason = FATAL_CODES.get(closeCode);
    if (canDoWithout) wasIntentRefused = true;
    else if (reason) throw fatalError(closeCode, reason);
  };
}
