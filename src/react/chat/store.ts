import type { WebBlock } from "../../channels/web/blocks.ts";
import type { ContentItem } from "../content.ts";
import { Connection } from "./connection.ts";
import type { Address, Frame, HandoffStatus } from "./frames.ts";
import {
  type AssistantMessage,
  type ChatMessage,
  isQuestionPayload,
  type UserMessage,
  withAnswers,
} from "./messages.ts";
import { withStepsHalted } from "./progress.ts";
import { loadChat, saveChat } from "./saved-chat.ts";
import { type Attachment, mayUpload, Uploads } from "./uploads.ts";

export interface ChatState {
  messages: readonly ChatMessage[];
  connection: "connecting" | "open" | "lost";
  conversation: string | undefined;
  /** Set while staff have the conversation. */
  handoff?: HandoffStatus;
  /** Whether an answer is on its way. */
  isBusy: boolean;
  /** Whether the token allows uploads, and `attachments` is not turned off. */
  canAttach: boolean;
  /** The files that will go with the next message. */
  attachments: readonly Attachment[];
}

/** The options of `useChat` and `Chat`. */
export interface ChatOptions extends Address {
  /** Defaults to true. With `false`, an answer's blocks appear one by one, each after its typing delay. */
  stream?: boolean;
  /** Keeps the conversation in `sessionStorage` under this name, so that it outlasts a page. */
  storageKey?: string;
  /** Files can be attached when the token has the `files` scope. `false` turns that off. */
  attachments?: boolean;
}

/** The turn under way. */
interface PendingTurn {
  asked: UserMessage;
  answerId: number;
  segments: Map<number, ContentItem[]>;
  /** Shows the rest of an answer that is being typed out. */
  skip?(): void;
}

export const EMPTY: ChatState = {
  messages: [],
  connection: "connecting",
  conversation: undefined,
  isBusy: false,
  canAttach: false,
  attachments: [],
};
const MAX_TYPING_MS = 2000;

/** One conversation with a gateway, apart from React. A message that has not changed stays the same object. */
export class ChatStore {
  state: ChatState = EMPTY;
  private readonly options: () => ChatOptions;
  private readonly watchers = new Set<() => void>();
  private readonly uploads: Uploads;
  private connection: Connection | undefined;
  private turn: PendingTurn | undefined;
  private lastId = 0;

  constructor(options: () => ChatOptions) {
    this.options = options;
    this.uploads = new Uploads(options, (attachments) => this.set({ attachments }));
  }

  readonly subscribe = (watcher: () => void): (() => void) => {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  };

  /** Connects, and returns a function that disconnects. */
  start(): () => void {
    if (this.state === EMPTY) this.restore();
    this.connect();
    return () => {
      this.connection?.close();
      this.fail();
    };
  }

  /** Without a payload, the attachments that are ready go with it. `form` has the answers, if it submits one. */
  readonly send = (text: string, payload?: string, form?: UserMessage["form"]): void => {
    if (form)
      this.set({ messages: this.state.messages.map((message) => withAnswers(message, payload, form)) });
    this.enqueue({ text, payload, form, files: payload === undefined ? this.uploads.take() : [] });
  };

  /** Uploads files, to go with the next message. */
  readonly attach = (files: Iterable<File>): void => this.uploads.add(files);

  /** Takes back the attachment with this key. */
  readonly detach = (key: number): void => this.uploads.remove(key);

  readonly stop = (): void => {
    if (this.turn?.skip) this.turn.skip();
    else if (this.turn) this.connection?.send({ type: "stop" });
  };

  /** Sends a failed message again: the one with this id, or else the last. */
  readonly retry = (id?: number): void => {
    const failed = this.state.messages.findLast(
      (message) => message.status === "failed" && (id ?? message.id) === message.id,
    );
    if (failed?.role !== "user") return;
    this.set({ messages: this.state.messages.filter((message) => message !== failed) });
    this.enqueue(failed);
  };

  /** Starts a new conversation. */
  readonly reset = (): void => {
    this.turn?.skip?.();
    this.turn = undefined;
    this.set({ messages: [], conversation: undefined, handoff: undefined, isBusy: false });
    this.connect();
  };

  private enqueue({
    text,
    payload,
    form,
    files = [],
  }: Pick<UserMessage, "text" | "payload" | "form" | "files">): void {
    if (text.trim() === "" && files.length === 0) return;
    const isBehind =
      this.turn !== undefined || this.state.messages.some(({ status }) => status === "waiting");
    this.upsert({
      id: ++this.lastId,
      role: "user",
      text,
      payload,
      status: "waiting",
      ...(form && { form }),
      ...(files.length > 0 && { files }),
      ...(isBehind && !isQuestionPayload(payload) && { isEarly: true }),
    });
    this.sendNext();
  }

  private connect(): void {
    this.connection?.close();
    this.set({ connection: "connecting" });
    this.connection = new Connection({
      target: () => ({ ...this.options(), conversation: this.state.conversation, after: this.position }),
      opened: (token) => {
        this.set({ connection: "open", canAttach: this.options().attachments !== false && mayUpload(token) });
        this.sendNext();
      },
      received: (frame) => this.receive(frame),
      lost: () => {
        this.set({ connection: "lost" });
        this.fail();
      },
    });
  }

  private sendNext(): void {
    const next = this.state.messages.find(({ status }) => status === "waiting");
    if (next?.role !== "user" || this.turn || this.state.connection !== "open") return;
    this.turn = { asked: next, answerId: ++this.lastId, segments: new Map() };
    this.upsert({ ...next, status: "sent" }, { isBusy: true });
    this.connection?.send({
      type: "user_message",
      content: next.text,
      payload: next.payload,
      form: next.form,
      files: next.files?.map(({ id }) => id),
      early: next.isEarly,
      partial: this.options().stream ?? true,
    });
  }

  private receive(frame: Frame): void {
    if (frame.type === "handoff" || frame.type === "staff_message") {
      this.receiveFromStaff(frame);
      return;
    }
    const { turn } = this;
    if (!turn) return;
    if (frame.type === "error") this.refuse(turn, frame);
    else if (frame.type === "stopped") this.endStopped(turn, frame.conversation_id);
    else if (frame.type) this.updateSegment(turn, frame);
    else {
      this.set({ conversation: frame.conversation_id, handoff: frame.handoff });
      const shownAtOnce = this.options().stream === false ? 0 : frame.content.length;
      this.reveal(turn, frame.content, shownAtOnce, frame.stopped);
    }
  }

  private receiveFromStaff(frame: Extract<Frame, { type: "handoff" | "staff_message" }>): void {
    if (frame.type === "handoff") {
      this.set({ handoff: frame.status === "released" ? undefined : frame.status });
      return;
    }
    const { content, staff, position } = frame;
    this.upsert({ id: ++this.lastId, role: "assistant", status: "done", content, staff, position });
  }

  /** A new connection asks for what staff have written after this. */
  private get position(): number {
    return Math.max(
      0,
      ...this.state.messages.map((message) => (message.role === "assistant" && message.position) || 0),
    );
  }

  private updateSegment(turn: PendingTurn, frame: Extract<Frame, { segment: number }>): void {
    const { segments } = turn;
    const { segment } = frame;
    if (frame.type === "retract") segments.delete(segment);
    else if (frame.type === "blocks") segments.set(segment, frame.content);
    else segments.set(segment, [`${segments.get(segment)?.[0] ?? ""}${frame.chunk}`]);
    this.show(turn, [...segments.values()].flat(), "streaming");
  }

  private endStopped(turn: PendingTurn, conversation: string | undefined): void {
    this.set({ conversation });
    this.show(turn, [...turn.segments.values()].flat(), "stopped");
    this.finish();
  }

  private refuse({ asked }: PendingTurn, { code, error }: Frame & { type: "error" }): void {
    const isAboutFile = asked.files?.some(({ id }) => error.includes(id));
    const isGone = code === "not-found" && !isAboutFile && this.state.conversation !== undefined;
    if (!isGone && code !== "unauthorized") {
      this.fail(error);
      return;
    }
    // Nothing has run, so it is safe to send again: with a new token, or in a new conversation.
    this.turn = undefined;
    if (isGone) {
      // Positions start afresh in the new conversation.
      const messages = this.state.messages.map((message) => ({ ...message, position: undefined }));
      this.set({ messages, conversation: undefined, handoff: undefined });
    }
    this.upsert(asked, { isBusy: false });
    this.connect();
  }

  /** Shows the first `count` blocks, and each later one after its typing delay. */
  private reveal(turn: PendingTurn, blocks: WebBlock[], count: number, isStopped = false): void {
    const next = blocks[count];
    const finalStatus = isStopped ? "stopped" : "done";
    const status = next ? "streaming" : finalStatus;
    this.show(turn, blocks.slice(0, count), status);
    if (!next) {
      this.finish();
      return;
    }
    const wait = next.type === "text" ? Math.min(next.typing_duration_ms, MAX_TYPING_MS) : 0;
    const timer = setTimeout(() => this.reveal(turn, blocks, count + 1, isStopped), wait);
    turn.skip = () => {
      clearTimeout(timer);
      this.reveal(turn, blocks, blocks.length, isStopped);
    };
  }

  /** Marks the current message as failed. It is not resent automatically, since the agent may have acted on it. */
  private fail(error?: string): void {
    const { turn } = this;
    if (!turn || turn.skip) return;
    const shown = this.state.messages.find(({ id }) => id === turn.answerId);
    if (shown?.role === "assistant")
      this.upsert({ ...shown, content: withStepsHalted(shown.content), status: "stopped" });
    this.upsert({ ...turn.asked, status: "failed", error });
    this.finish();
  }

  private finish(): void {
    this.turn = undefined;
    this.set({ isBusy: false });
    this.sendNext();
  }

  /** An answer goes straight after its question, above any messages that wait. An empty one is not shown. */
  private show(
    { asked, answerId }: PendingTurn,
    content: ContentItem[],
    status: AssistantMessage["status"],
  ): void {
    const { messages } = this.state;
    const at = messages.findLastIndex(({ id }) => id === asked.id) + 1;
    const message = { id: answerId, role: "assistant", content, status } as const;
    const shown = content.length > 0 ? [message] : [];
    this.set({ messages: messages.toSpliced(at, messages[at]?.id === answerId ? 1 : 0, ...shown) });
  }

  private upsert(message: ChatMessage, more?: Partial<ChatState>): void {
    const { messages } = this.state;
    const at = messages.findLastIndex(({ id }) => id === message.id);
    this.set({ messages: at < 0 ? [...messages, message] : messages.with(at, message), ...more });
  }

  private set(change: Partial<ChatState>): void {
    const wasBusy = this.state.isBusy;
    this.state = { ...this.state, ...change };
    if (!wasBusy || !this.state.isBusy) this.save();
    for (const watcher of this.watchers) watcher();
  }

  private save(): void {
    const { storageKey } = this.options();
    if (storageKey) saveChat(storageKey, this.state, this.state.isBusy ? this.turn?.asked.id : undefined);
  }

  private restore(): void {
    const { storageKey } = this.options();
    const saved = storageKey && loadChat(storageKey);
    if (!saved) return;
    const { lastId, ...state } = saved;
    this.lastId = lastId;
    this.set(state);
  }
}
