import { memo, type ReactNode, useEffect, useRef } from "react";
import type { ContentItem } from "../content.ts";
import { LABELS, type Labels } from "../context.ts";
import { type Appearance, Message } from "../message.tsx";
import { useShared } from "../share.ts";
import { Composer } from "./composer.tsx";
import { SentFiles } from "./files.tsx";
import { type ChatMessage, isQuestionPayload } from "./messages.ts";
import { runningStepIn } from "./progress.ts";
import type { ChatOptions } from "./store.ts";
import { type ChatHandle, useChat } from "./use-chat.ts";
import { useDrop } from "./use-drop.ts";

interface ChatAppearance extends Appearance {
  /** Markdown that opens the conversation. */
  greeting?: string;
  /** Offered as buttons until the person has written. */
  suggestions?: readonly string[];
  className?: string;
}

/** The props of `Chat`: where to connect, and how it looks. */
export interface ChatProps extends ChatOptions, ChatAppearance {}

export interface ChatViewProps extends ChatAppearance {
  chat: ChatHandle;
}

interface RowProps extends Pick<ChatHandle, "send" | "retry"> {
  message: ChatMessage;
  appearance: Appearance & { labels: Labels };
  /** Set on a request for approval once the conversation has moved on. */
  isSettled: boolean;
}

/** How near the end a reader counts as following it. */
const FOLLOWING_PIXELS = 48;

const asksApproval = (message: ChatMessage): boolean =>
  message.role === "assistant" &&
  message.content.some(
    (item) => typeof item === "object" && "actions" in item && isQuestionPayload(item.actions?.[0]?.payload),
  );

/** The payload that submits a message's form, if it has one. */
function formIn(message: ChatMessage | undefined): string | undefined {
  const content = message?.role === "assistant" ? message.content : [];
  return content.find((item) => typeof item === "object" && item.type === "form")?.submit.payload;
}

/** Someone who types is asked one field at a time. Until that ends, they can still use the form above. */
function isFormOpen(messages: readonly ChatMessage[], index: number): boolean {
  const question = formIn(messages[index])?.replace(/[^:]+$/, "") as string;
  const last = messages.at(-1);
  const asksField = (item: ContentItem): boolean =>
    typeof item === "object" && "actions" in item && !!item.actions?.[0]?.payload?.startsWith(question);
  return (
    !messages.slice(index + 1).some(formIn) && last?.role === "assistant" && last.content.some(asksField)
  );
}

/** An early message leaves a question open, since its writer had not seen it. Staff's words show that it was withdrawn. */
const closesQuestions = (message: ChatMessage): boolean =>
  message.role === "user" ? message.status !== "failed" && !message.isEarly : message.staff !== undefined;

const Row = memo(({ message, appearance, isSettled, send, retry }: RowProps) => {
  const { labels } = appearance;
  if (message.role === "assistant")
    return (
      <div
        className="patois-row"
        data-approval={asksApproval(message) || undefined}
        data-staff={message.staff !== undefined || undefined}
      >
        {message.staff !== undefined && (
          <small>
            {message.staff && (
              <>
                <bdi>{message.staff}</bdi> ·{" "}
              </>
            )}
            {labels.staff}
          </small>
        )}
        <Message
          {...appearance}
          content={message.content}
          streaming={message.status === "streaming"}
          onAction={isSettled ? undefined : ({ label, payload, form }) => send(label, payload, form)}
        />
        {message.status === "stopped" && <small>{labels.stopped}</small>}
      </div>
    );
  return (
    <div className="patois-row patois-own">
      {message.files && <SentFiles files={message.files} labels={labels} />}
      {message.text && <p dir="auto">{message.text}</p>}
      {message.status === "waiting" && <small>{labels.waiting}</small>}
      {message.status === "failed" && (
        <small role="alert">
          {message.error ?? labels.lost}{" "}
          <button type="button" className="patois-button patois-link" onClick={() => retry(message.id)}>
            {labels.retry}
          </button>
        </small>
      )}
    </div>
  );
});

/** Keeps the end in view as it grows, unless the reader has scrolled up. */
function Log({ label, sent, children }: { label: string; sent: number; children: ReactNode }): ReactNode {
  const log = useRef<HTMLDivElement>(null);
  // biome-ignore lint/correctness/useExhaustiveDependencies: sending a message scrolls to the end again
  useEffect(() => {
    const element = log.current as HTMLDivElement;
    let follows = true;
    let top = element.scrollTop;
    element.onscroll = () => {
      const isAtEnd = element.scrollHeight - element.scrollTop - element.clientHeight < FOLLOWING_PIXELS;
      follows = isAtEnd || (follows && element.scrollTop >= top);
      top = element.scrollTop;
    };
    const observer = new ResizeObserver(() => follows && element.scrollTo(0, element.scrollHeight));
    observer.observe(element.firstElementChild as Element);
    return () => observer.disconnect();
  }, [sent]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <div className="patois-log" role="log" aria-label={label} tabIndex={0} ref={log}>
      <div>{children}</div>
    </div>
  );
}

/** `Chat`, for a caller that holds the `useChat` itself. */
export function ChatView({
  chat,
  greeting,
  suggestions = [],
  className = "",
  ...rest
}: ChatViewProps): ReactNode {
  const { messages, connection, isBusy, send, stop, retry, canAttach, attachments, attach, detach } = chat;
  const { components, allowedImages, options } = rest;
  const appearance = useShared({ components, allowedImages, options, labels: { ...LABELS, ...rest.labels } });
  const { labels } = appearance;
  const lastUserIndex = messages.findLastIndex(({ role, status }) => role === "user" && status !== "failed");
  const settledBefore = messages.findLastIndex(closesQuestions);
  const dropProps = useDrop(canAttach ? attach : undefined);
  const writing = messages.find(({ status }) => status === "streaming");
  const runningStep = writing?.role === "assistant" ? runningStepIn(writing.content) : undefined;
  const isWriting = writing?.role === "assistant" && typeof writing.content.at(-1) === "string";
  return (
    <div className={`patois patois-chat ${className}`.trim()} {...dropProps}>
      <Log label={labels.conversation} sent={messages[lastUserIndex]?.id ?? 0}>
        {greeting && <Message {...appearance} content={greeting} />}
        {messages.length === 0 && suggestions.length > 0 && (
          <div className="patois-actions">
            {suggestions.map((text) => (
              <button key={text} type="button" className="patois-button" onClick={() => send(text)}>
                {text}
              </button>
            ))}
          </div>
        )}
        {messages.map((message, index) => (
          <Row
            key={message.id}
            {...{ message, appearance, send, retry }}
            isSettled={
              index < settledBefore &&
              (asksApproval(message) || (!!formIn(message) && !isFormOpen(messages, index)))
            }
          />
        ))}
        {isBusy && !isWriting && !runningStep && !chat.handoff && (
          <div className="patois-typing" role="img" aria-label={labels.typing}>
            <i />
            <i />
            <i />
          </div>
        )}
      </Log>
      {/* The log is silent while an answer is busy, so steps are announced from outside it. */}
      <div className="patois-announcement" aria-live="polite">
        {runningStep}
      </div>
      <div className="patois-handoff" aria-live="polite">
        {chat.handoff && (chat.handoff === "waiting" ? labels.staffWaiting : labels.staffActive)}
      </div>
      <div className="patois-offline" role="status">
        {connection === "lost" && labels.offline}
      </div>
      <Composer {...{ isBusy, send, stop, canAttach, attachments, attach, detach, labels }} />
    </div>
  );
}

/**
 * A whole chat with a gateway's flow. It fills the height that it is given.
 * @example <Chat url="https://bot.example.com" token={fetchToken} greeting="Hello!" />
 */
export function Chat(props: ChatProps): ReactNode {
  return <ChatView {...props} chat={useChat(props)} />;
}
