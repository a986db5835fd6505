import { type ReactNode, useState } from "react";
import type { Conversation, MessagePage, Message as StoredMessage } from "../../src/conversations/details.ts";
import type { Usage } from "../../src/models/usage.ts";
import { Message } from "../../src/react/message.tsx";
import { allowedImages, api, request, useLive } from "../api.ts";
import { Time } from "../controls.tsx";
import { Dialog } from "../dialog.tsx";
import { FactList } from "../listing.tsx";

const PAGE_SIZE = 50;

export function visibilityOf({ user_id, is_public }: Conversation): string {
  if (user_id === null) return "system";
  return is_public ? "public" : "private";
}

const tokensOf = ({ input_tokens, output_tokens }: Usage): string =>
  `${input_tokens.toLocaleString("en")} in, ${output_tokens.toLocaleString("en")} out`;

function Facts({ conversation }: { conversation: Conversation }): ReactNode {
  const { id, user_id, flow_id, channel, usage, prompt_id, prompt_version, variable_values, system_prompt } =
    conversation;
  const facts = {
    Id: id,
    User: user_id,
    Flow: `${flow_id}, on ${channel}`,
    Tokens: tokensOf(usage),
    Prompt: prompt_id && `${prompt_id}, version ${prompt_version}`,
    Variables: Object.entries(variable_values ?? {})
      .map(([name, value]) => `${name}: ${JSON.stringify(value)}`)
      .join(", "),
    Instructions: system_prompt && (
      <details>
        <summary>Show</summary>
        <p className="typed">{system_prompt}</p>
      </details>
    ),
  };
  return <FactList facts={facts} />;
}

interface QuotedProps {
  verb: string;
  text?: string;
  author?: { id?: string; name?: string; isSelf?: boolean };
}

function Quoted({ verb, text, author }: QuotedProps): ReactNode {
  const name = author?.isSelf ? "the agent" : (author?.name ?? author?.id ?? "someone");
  return (
    <blockquote>
      <small>
        {verb} <bdi>{name}</bdi>
      </small>
      {text && (
        <p className="typed" dir="auto">
          {text}
        </p>
      )}
    </blockquote>
  );
}

function speakerOf({ role, user_id, details }: StoredMessage): string {
  if (role !== "user") return "Agent";
  const name = details?.speaker?.name;
  if (name && user_id) return `${name} (${user_id})`;
  return name ?? user_id ?? "User";
}

function Entry({ message }: { message: StoredMessage }): ReactNode {
  const { role, content, usage, created_at, details } = message;
  return (
    <li data-role={role}>
      <small>
        <bdi>{speakerOf(message)}</bdi> · <Time at={created_at} />
        {usage && ` · ${tokensOf(usage)}`}
      </small>
      {details?.quote && <Quoted verb="In reply to" {...details.quote} />}
      {details?.forwards?.map((forward, index) => (
        <Quoted key={index} verb="Forwarded from" {...forward} />
      ))}
      {role === "user" ? (
        <p className="typed" dir="auto">
          {content}
        </p>
      ) : (
        <Message content={content} allowedImages={allowedImages} />
      )}
    </li>
  );
}

function Messages({ id }: { id: string }): ReactNode {
  const [cursors, setCursors] = useState<number[]>([]);
  const cursor = cursors.length > 0 ? `&cursor=${cursors.at(-1)}` : "";
  const { data } = useLive<MessagePage>(
    `api/conversations/${id}/messages?order=desc&limit=${PAGE_SIZE}${cursor}`,
  );
  const earlier = data?.next_cursor;
  return (
    <div className="transcript">
      {earlier && (
        <button
          type="button"
          disabled={earlier === cursors.at(-1)}
          onClick={() => setCursors([...cursors, earlier])}
        >
          Earlier messages
        </button>
      )}
      {data?.messages.length === 0 && <p>None yet.</p>}
      <ol>
        {data?.messages.toReversed().map((message) => (
          <Entry key={message.position} message={message} />
        ))}
      </ol>
      {cursor && (
        <button type="button" onClick={() => setCursors(cursors.slice(0, -1))}>
          Later messages
        </button>
      )}
    </div>
  );
}

interface TranscriptProps {
  id: string;
  onOpen(id: string): void;
  onClose(): void;
}

export function Transcript({ id, onOpen, onClose }: TranscriptProps): ReactNode {
  const path = `api/conversations/${id}`;
  const { data, error, refresh } = useLive<Conversation>(path);
  const [actionError, setActionError] = useState<Error>();
  const action = (label: string, act: () => Promise<unknown> | false): ReactNode => (
    <button
      type="button"
      onClick={() => Promise.resolve(act()).then(() => setActionError(undefined), setActionError)}
    >
      {label}
    </button>
  );
  const reproduce = async (): Promise<void> => onOpen((await api<Conversation>(`${path}/reproduce`, {})).id);
  const publish = (is_public: boolean): Promise<void> | false =>
    (!is_public || confirm("Let everyone who can chat read this conversation?")) &&
    request(path, { is_public }, "PATCH").then(refresh);
  const remove = (close: () => void): Promise<void> | false =>
    confirm("Delete this conversation and its messages for good?") &&
    request(path, undefined, "DELETE").then(close);
  return (
    <Dialog
      label="Conversation"
      title={data?.title}
      className="conversation"
      status={data && visibilityOf(data)}
      error={actionError ?? error}
      onClose={onClose}
    >
      {(close) =>
        data && (
          <>
            <Facts conversation={data} />
            <footer>
              {data.prompt_id && action("Reproduce", reproduce)}
              {data.user_id &&
                action(data.is_public ? "Make private" : "Make public", () => publish(!data.is_public))}
              {action("Delete", () => remove(close))}
            </footer>
            <h3>Messages</h3>
            <Messages id={id} />
          </>
        )
      }
    </Dialog>
  );
}
