import type { WebBlock } from "../../channels/web/blocks.ts";
import type { Part } from "../content.ts";
import { type Address, Connection, type Frame } from "./connection.ts";

export interface UserMessage {
  id: number;
  role: "user";
  text: string;
  payload?: string;
  /** `waiting` is for a connection, or for the answer before it. */
  status: "waiting" | "sent" | "failed";
  /** Why the gateway refused it. A failure without one is a lost connection. */
  error?: string;
}

export interface AssistantMessage {
  id: number;
  role: "assistant";
  content: readonly Part[];
  status: "streaming" | "done" | "stopped";
}

export type ChatMessage = UserMessage | AssistantMessage;

export interface ChatState {
  messages: readonly ChatMessage[];
  connection: "connecting" | "open" | "lost";
  conversation: string | undefined;
  /** Whether an answer is on its way. */
  isBusy: boolean;
}

export interface ChatOptions extends Address {
  /** Defaults to true. With `false`, an answer's blocks appear one by one, each after its typing delay. */
  stream?: boolean;
  /** Keeps the conversation in `sessionStorage` under this name, so that it outlasts a page. */
  storageKey?: string;
}

/** The turn under way. */
interface Open {
  asked: UserMessage;
  answer: number;
  segments: Map<number, Part[]>;
  /** Shows the rest of an answer that is being typed out. */
  skip?(): void;
}

export const EMPTY: ChatState = {
  messages: [],
  connection: "connecting",
  conversation: undefined,
  isBusy: false,
};
const LONGEST_TYPING_MS = 2000;

/** One conversation with a gateway, apart from React. A message that has not changed stays the same object. */
export class ChatStore {
  state: ChatState = EMPTY;
  private readonly options: () => ChatOptions;
  private readonly watchers = new Set<() => void>();
  private connection: Connection | undefined;
  private open: Open | undefined;
  private count = 0;

  constructor(options: () => ChatOptions) {
    this.options = options;
  }

  readonly subscribe = (watcher: () => void): (() => void) => {
    this.watchers.add(watcher);
    return () => this.watchers.delete(watcher);
  };

  /** Returns what undoes it. */
  start(): () => void {
    if (this.state === EMPTY) this.restore();
    this.connect();
    return () => {
      this.connection?.close();
      this.fail();
    };
  }

  readonly send = (text: string, payload?: string): void => {
    if (text.trim() === "") return;
    this.put({ id: ++this.count, role: "user", text, payload, status: "waiting" });
    this.sendNext();
  };

  readonly stop = (): void => {
    if (this.open?.skip) this.open.skip();
    else if (this.open) this.connection?.send({ type: "stop" });
  };

  /** Sends a failed message again: the one with this id, or else the last. */
  readonly retry = (id?: number): void => {
    const failed = this.state.messages.findLast(
      (own) => own.status === "failed" && (id ?? own.id) === own.id,
    );
    if (failed?.role !== "user") return;
    this.set({ messages: this.state.messages.filter((own) => own !== failed) });
    this.send(failed.text, failed.payload);
  };

  /** Starts a new conversation. */
  readonly reset = (): void => {
    this.open?.skip?.();
    this.open = undefined;
    this.set({ messages: [], conversation: undefined, isBusy: false });
    this.connect();
  };

  private connect(): void {
    this.connection?.close();
    this.set({ connection: "connecting" });
    this.connection = new Connection({
      target: () => ({ ...this.options(), conversation: this.state.conversation }),
      opened: () => {
        this.set({ connection: "open" });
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
    if (next?.role !== "user" || this.open || this.state.connection !== "open") return;
    this.open = { asked: next, answer: ++this.count, segments: new Map() };
    this.put({ ...next, status: "sent" }, { isBusy: true });
    this.connection?.send({
      type: "user_message",
      content: next.text,
      payload: next.payload,
      partial: this.options().stream ?? true,
    });
  }

  private receive(frame: Frame): void {
    const { open } = this;
    if (!open) return;
    if (frame.type === "error") this.refuse(open, frame);
    else if (!frame.type) {
      this.set({ conversation: frame.conversation_id });
      this.reveal(
        open,
        frame.content,
        this.options().stream === false ? 0 : frame.content.length,
        frame.stopped,
      );
    } else {
      const { segments } = open;
      if (frame.type === "retract") segments.delete(frame.segment);
      else
        segments.set(
          frame.segment,
          frame.type === "blocks"
            ? frame.content
            : [`${segments.get(frame.segment)?.[0] ?? ""}${frame.chunk}`],
        );
      this.show(open, [...segments.values()].flat(), "streaming");
    }
  }

  private refuse({ asked }: Open, { code, error }: Frame & { type: "error" }): void {
    const isGone = code === "not-found" && this.state.conversation !== undefined;
    if (!isGone && code !== "unauthorized") {
      this.fail(error);
      return;
    }
    // Nothing has run, so it is safe to send again: with a new token, or in a new conversation.
    this.open = undefined;
    this.put(asked, { isBusy: false, conversation: isGone ? undefined : this.state.conversation });
    this.connect();
  }

  private reveal(open: Open, blocks: WebBlock[], count: number, isStopped = false): void {
    const next = blocks[count];
    const status = next ? "streaming" : isStopped ? "stopped" : "done";
    if (count > 0) this.show(open, blocks.slice(0, count), status);
    if (!next) {
      this.finish();
      return;
    }
    const wait = next.type === "text" ? Math.min(next.typing_duration_ms, LONGEST_TYPING_MS) : 0;
    const timer = setTimeout(() => this.reveal(open, blocks, count + 1, isStopped), wait);
    open.skip = () => {
      clearTimeout(timer);
      this.reveal(open, blocks, blocks.length, isStopped);
    };
  }

  /** It is not sent again unasked, since the agent may have acted on it. */
  private fail(error?: string): void {
    const { open } = this;
    if (!open || open.skip) return;
    const shown = this.state.messages.find(({ id }) => id === open.answer);
    if (shown?.role === "assistant") this.put({ ...shown, status: "stopped" });
    this.put({ ...open.asked, status: "failed", error });
    this.finish();
  }

  private finish(): void {
    this.open = undefined;
    this.set({ isBusy: false });
    this.sendNext();
  }

  /** An answer goes straight after its question, above any messages that wait. */
  private show({ asked, answer }: Open, content: Part[], status: AssistantMessage["status"]): void {
    const { messages } = this.state;
    const at = messages.findLastIndex(({ id }) => id === asked.id) + 1;
    const message = { id: answer, role: "assistant", content, status } as const;
    this.set({ messages: messages.toSpliced(at, messages[at]?.id === answer ? 1 : 0, message) });
  }

  private put(message: ChatMessage, more?: Partial<ChatState>): void {
    const { messages } = this.state;
    const at = messages.findLastIndex(({ id }) => id === message.id);
    this.set({ messages: at < 0 ? [...messages, message] : messages.with(at, message), ...more });
  }

  private set(change: Partial<ChatState>): void {
    const wasBusy = this.state.isBusy;
    this.state = { ...this.state, ...change };
    if (!wasBusy || !this.state.isBusy) this.store();
    for (const watcher of this.watchers) watcher();
  }

  private store(): void {
    const { storageKey } = this.options();
    const { conversation, messages, isBusy } = this.state;
    // If the page goes now, the answer goes with it.
    const asked = isBusy ? this.open?.asked.id : undefined;
    const kept = messages.map((own) => (own.id === asked ? { ...own, status: "failed" } : own));
    try {
      if (storageKey) sessionStorage.setItem(storageKey, JSON.stringify({ conversation, messages: kept }));
    } catch {
      // Storage that is full or forbidden costs only the memory of this chat.
    }
  }

  private restore(): void {
    const { storageKey } = this.options();
    try {
      const { conversation, messages } = JSON.parse((storageKey && sessionStorage.getItem(storageKey)) || "");
      this.count = Math.max(0, ...messages.map(({ id }: ChatMessage) => id));
      this.set({ conversation, messages });
    } catch {
      // Nothing was stored.
    }
  }
}
