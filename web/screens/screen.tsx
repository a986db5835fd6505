import {
  type ComponentType,
  memo,
  type NamedExoticComponent,
  type ReactNode,
  useMemo,
  useState,
} from "react";
import type { EmailMessage } from "../../src/channels/email/index.ts";
import { type ChannelName, channels } from "../../src/channels/index.ts";
import type { SmsMessage } from "../../src/channels/sms/index.ts";
import type { VoiceMessage } from "../../src/channels/voice/index.ts";
import { root } from "../../src/document/builders.ts";
import type { Block } from "../../src/document/nodes.ts";
import type { Note } from "../../src/document/notes.ts";
import type { Format } from "../../src/layout/format.ts";
import { type Components, components, Message, type NodeProps } from "../../src/react/index.ts";
import { CopyButton } from "../../src/react/nodes/code.tsx";
import { allowedImages } from "../api.ts";
import { count } from "../controls.tsx";
import { withSamplePictures } from "../playground/samples.ts";
import { APPS, type App } from "./apps.ts";
import { UNTITLED } from "./bubble.ts";
import { Email } from "./email.tsx";
import { Listen } from "./listen.tsx";

/** A channel's request bodies, or why there are none. */
export interface ScreenContent {
  messages: readonly unknown[];
  notes?: readonly Note[];
  error?: string;
}

/** Gmail hides what comes after this. */
const EMAIL_BYTES = 102_000;
/** A page of thousands of messages would hang. */
const MAX_DRAWN = 50;
const AS_SENT = { cards: "off" } as const;
const ignoreAction = (): void => {};

function limitOf(channel: ChannelName): number {
  const { formats, defaultFormat } = channels[channel];
  return channel === "email" ? EMAIL_BYTES : (formats[defaultFormat as never] as Format).limits.length;
}

const Card = components.card as ComponentType<NodeProps<"card">>;
const Media = components.media as ComponentType<NodeProps<"media">>;
const SCREEN_COMPONENTS: Components = {
  card: ({ node, children }) => (
    <Card
      node={{
        ...node,
        title: node.title === UNTITLED ? "" : node.title,
        images: node.images?.map(withSamplePictures),
      }}
    >
      {children}
    </Card>
  ),
  media: ({ node }) => <Media node={{ ...node, url: withSamplePictures(node.url) }} />,
};

function Blocks({ blocks, className }: { blocks: Block[] | undefined; className: string }): ReactNode {
  if (!blocks?.length) return null;
  return (
    <Message
      content={root(blocks)}
      {...{ className, allowedImages }}
      components={SCREEN_COMPONENTS}
      options={AS_SENT}
      onAction={ignoreAction}
    />
  );
}

function tryDrawing(app: App<unknown>, message: unknown): ReturnType<App<unknown>["draw"]> {
  try {
    return app.draw(message);
  } catch {
    // A body in another format, or one that was written as JSON.
    return { blocks: [{ type: "code", lang: "json", value: JSON.stringify(message, null, 2) }], size: 0 };
  }
}

const SentMessage = memo(
  ({ channel, message, position }: { channel: ChannelName; message: unknown; position: string }) => {
    const app = APPS[channel] as App<unknown>;
    const { blocks, below, size } = useMemo(() => tryDrawing(app, message), [app, message]);
    const limit = limitOf(channel);
    const { encoding, segments } = message as SmsMessage;
    return (
      <li>
        {channel === "email" && <Email {...(message as EmailMessage)} />}
        <Blocks blocks={blocks} className="bubble" />
        <Blocks blocks={below} className="below" />
        {limit < Infinity && size > 0 && (
          <p className="size">
            {position && <b>{position}</b>}
            <meter aria-label="Share of the limit" max={limit} value={size} />
            {`${size.toLocaleString("en")} of ${limit.toLocaleString("en")} ${app.unit ?? "characters"}`}
            {segments && <b>{`${count(segments, "segment")}, ${encoding}`}</b>}
          </p>
        )}
      </li>
    );
  },
);

interface ScreenProps extends ScreenContent {
  channel: ChannelName;
  /** More buttons for its heading. */
  tools?: ReactNode;
}

/** What a person would see in one app. */
export const Screen: NamedExoticComponent<ScreenProps> = memo(
  ({ channel, messages, notes = [], error, tools }) => {
    const [showsJson, setShowsJson] = useState(false);
    const { title } = APPS[channel];
    const json = useMemo(() => (showsJson ? JSON.stringify(messages, null, 2) : ""), [messages, showsJson]);
    return (
      <section className="panel screen" data-channel={channel} aria-label={title}>
        <header>
          <h2>{title}</h2>
          <small>{count(messages.length, channel === "web" ? "block" : "message")}</small>
          {tools}
          {channel === "voice" && <Listen messages={messages as VoiceMessage[]} />}
          {showsJson && <CopyButton text={json} />}
          <button
            type="button"
            className="quiet"
            aria-pressed={showsJson}
            onClick={() => setShowsJson(!showsJson)}
          >
            JSON
          </button>
        </header>
        {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
        <div className="wall" tabIndex={0}>
          {showsJson ? (
            <pre>{json}</pre>
          ) : (
            <ol>
              {messages.slice(0, MAX_DRAWN).map((message, index) => (
                <SentMessage
                  key={index}
                  {...{ channel, message }}
                  position={messages.length > 1 ? `${index + 1}/${messages.length}` : ""}
                />
              ))}
              {messages.length > MAX_DRAWN && (
                <li className="size">The other {messages.length - MAX_DRAWN} are in the JSON.</li>
              )}
            </ol>
          )}
          {error && <p className="fault">{error}</p>}
        </div>
        {notes.length > 0 && (
          <details>
            <summary>{count(notes.length, "note")}</summary>
            <ul>
              {notes.map(({ code, message }) => (
                <li key={message}>
                  <code>{code}</code> {message}
                </li>
              ))}
            </ul>
          </details>
        )}
      </section>
    );
  },
);
