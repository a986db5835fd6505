import { type ReactNode, useState } from "react";
import type { Conversation } from "../../src/conversations/details.ts";
import { useListing } from "../listing.tsx";
import { Fault, needsSignIn, Select, SignIn, Time } from "../parts.tsx";
import { APPS, CHANNELS } from "../screens/apps.ts";
import { Transcript, visibilityOf } from "./transcript.tsx";

const FIELDS = [
  ["owner", "User id"],
  ["flow_id", "Flow"],
  ["prompt_id", "Prompt"],
] as const;
const PLACES = [
  ["", "All"],
  ["api", "API"],
  ...CHANNELS.map((own) => [own, APPS[own].title] as const),
] as const;

function Rows({ all, onOpen }: { all: Conversation[]; onOpen(id: string): void }): ReactNode {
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
        {all.map((own) => (
          <tr key={own.id}>
            <td>
              <span className="status" data-status={visibilityOf(own)}>
                {visibilityOf(own)}
              </span>
            </td>
            <td>
              <button type="button" dir="auto" onClick={() => onOpen(own.id)}>
                {own.title || "Untitled"}
              </button>
              <small>{[own.user_id, own.flow_id].filter(Boolean).join(" · ")}</small>
            </td>
            <td>{own.message_count.toLocaleString("en")}</td>
            <td>{(own.usage.input_tokens + own.usage.output_tokens).toLocaleString("en")}</td>
            <td>{own.channel}</td>
            <td>
              <Time at={own.updated_at} />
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
  const { items: all, filter, set } = list;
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
          <Select label="Channel" value={filter.channel ?? ""} options={PLACES} onChange={set("channel")} />
          {list.search}
        </header>
        <Fault error={list.error} />
        {all && all.length > 0 && <Rows all={all} onOpen={setOpen} />}
        {all?.length === 0 && (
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
