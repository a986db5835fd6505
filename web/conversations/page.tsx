import { type ReactNode, useState } from "react";
import type { Conversation } from "../../src/conversations/details.ts";
import { ErrorMessage, needsSignIn, Select, SignIn, Time } from "../controls.tsx";
import { useListing } from "../listing.tsx";
import { APPS, CHANNELS } from "../screens/apps.ts";
import { Transcript, visibilityOf } from "./transcript.tsx";

const FIELDS = [
  ["owner", "User id"],
  ["flow_id", "Flow"],
  ["prompt_id", "Prompt"],
] as const;
const CHANNEL_OPTIONS = [
  ["", "All"],
  ["api", "API"],
  ...CHANNELS.map((channel) => [channel, APPS[channel].title] as const),
] as const;

function Rows({
  conversations,
  onOpen,
}: {
  conversations: Conversation[];
  onOpen(id: string): void;
}): ReactNode {
  return (
    <table className="rows">
      <thead>
        <tr>
          {["Visibility", "Conversation", "Messages", "Tokens", "Channel", "Last active"].map((name) => (
            <th key={name}>{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {conversations.map((conversation) => (
          <tr key={conversation.id}>
            <td>
              <span className="status" data-status={visibilityOf(conversation)}>
                {visibilityOf(conversation)}
              </span>
            </td>
            <td>
              <button type="button" dir="auto" onClick={() => onOpen(conversation.id)}>
                {conversation.title || "Untitled"}
              </button>
              <small>{[conversation.user_id, conversation.flow_id].filter(Boolean).join(" · ")}</small>
            </td>
            <td>{conversation.message_count.toLocaleString("en")}</td>
            <td>
              {(conversation.usage.input_tokens + conversation.usage.output_tokens).toLocaleString("en")}
            </td>
            <td>{conversation.channel}</td>
            <td>
              <Time at={conversation.updated_at} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function ConversationsPage(): ReactNode {
  const [open, setOpen] = useState<string>();
  const list = useListing<Conversation>("conversations", FIELDS);
  const { items: conversations, filter, set } = list;
  if (needsSignIn(list.error))
    return (
      <main>
        <SignIn />
      </main>
    );

  function close(): void {
    setOpen(undefined);
    list.refresh();
  }
  return (
    <main className="console">
      <section className="panel list" aria-label="Conversations">
        <header>
          <Select
            label="Channel"
            value={filter.channel ?? ""}
            options={CHANNEL_OPTIONS}
            onChange={set("channel")}
          />
          {list.search}
        </header>
        <ErrorMessage error={list.error} />
        {conversations && conversations.length > 0 && <Rows conversations={conversations} onOpen={setOpen} />}
        {conversations?.length === 0 && (
          <p className="empty">
            {list.isFiltered ? "No conversation matches." : "Nobody has talked to a flow yet."}
          </p>
        )}
        {list.pager}
      </section>
      {open && <Transcript key={open} id={open} onOpen={setOpen} onClose={close} />}
    </main>
  );
}
