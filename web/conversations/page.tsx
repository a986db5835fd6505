import { type ReactNode, useState } from "react";
import type { Conversation } from "../../src/agents/conversations/details.ts";
import { useLive } from "../api.ts";
import { Fault, needsSignIn, Select, SignIn, Time } from "../parts.tsx";
import { APPS, CHANNELS } from "../screens/apps.ts";
import { Transcript, visibilityOf } from "./transcript.tsx";

const PAGE = 50;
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
  const [filter, setFilter] = useState({ channel: "", field: "owner", value: "", offset: 0 });
  const [open, setOpen] = useState<string>();
  const { channel, field, value, offset } = filter;
  const set = (name: string) => (own: string) => setFilter({ ...filter, [name]: own, offset: 0 });
  const conditions = Object.entries({ channel, [field]: value.trim() }).filter(([, own]) => own);
  const list = useLive<{ conversations: Conversation[] }>(
    `api/conversations?${new URLSearchParams([...conditions, ["limit", `${PAGE + 1}`], ["offset", `${offset}`]])}`,
  );
  if (needsSignIn(list.error))
    return (
      <main>
        <SignIn />
      </main>
    );

  const all = list.data?.conversations ?? [];
  const turn = (label: string, to: number, isThere: boolean): ReactNode => (
    <button type="button" disabled={!isThere} onClick={() => setFilter({ ...filter, offset: to })}>
      {label}
    </button>
  );
  function close(): void {
    setOpen(undefined);
    list.refresh();
  }
  return (
    <main className="console">
      <section className="panel list" aria-label="Conversations">
        <header>
          <Select label="Channel" value={channel} options={PLACES} onChange={set("channel")} />
          <Select label="Find by" value={field} options={FIELDS} onChange={set("field")} />
          <input
            type="search"
            aria-label="Exact value"
            placeholder="Exact value"
            value={value}
            onChange={({ target }) => set("value")(target.value)}
          />
        </header>
        <Fault error={list.error} />
        {all.length > 0 && <Rows all={all.slice(0, PAGE)} onOpen={setOpen} />}
        {list.data && all.length === 0 && (
          <p className="empty">
            {conditions.length > 0 ? "No conversation matches." : "Nobody has talked to a flow yet."}
          </p>
        )}
        {(offset > 0 || all.length > PAGE) && (
          <footer>
            {turn("Newer", offset - PAGE, offset > 0)}
            {turn("Older", offset + PAGE, all.length > PAGE)}
          </footer>
        )}
      </section>
      {open && <Transcript key={open} id={open} onOpen={setOpen} onClose={close} />}
    </main>
  );
}
