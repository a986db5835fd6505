// A takeover's thread in the staff chat, as deliveries for the outbox. Nothing here sends or stores.
// If a crash makes the outbox repeat a thread's opening message, only replies under the second one count.
import { FieldError, PatoisError } from "../../base/errors.ts";
import type { Attached } from "../../delivery/attachments/attached.ts";
import { findAttached } from "../../delivery/attachments/send.ts";
import { type Prepared, routeAndRender } from "../../delivery/prepare.ts";
import type { Content } from "../../delivery/request.ts";
import { root } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import { inSteps } from "../../offload/steps.ts";
import { THREAD_PREFIX } from "../../store/handoffs.ts";
import { newId } from "../../store/ids.ts";
import { TURN_PREFIX } from "../../store/messages.ts";
import type { NewDelivery } from "../../store/outbox.ts";
import type { ConversationRow } from "../../store/schema.ts";
import { detailsOf, type HistoryEntry } from "../turns/history.ts";
import type { HandoffDeps, StaffChat } from "./deps.ts";
import { messageBlocks, noteBlocks, openingBlocks, titleOf } from "./mirror-text.ts";
import { replyToOf, type Takeover } from "./state.ts";

interface PostOptions {
  files?: Attached[];
  /** Whose words it holds, so that erasing them finds it. Defaults to the conversation's person. */
  person?: string | null;
  /** Set for the message that the others go under. */
  opensThread?: boolean;
}

const RECENT_MESSAGES = 6;
const MAX_FILES = 10;

const asContent = (blocks: Block[]): Content => ({ document: root(blocks), options: { cards: "off" } });

/** The thread of `row.handoff_id`. */
export class Mirror {
  private readonly deps: HandoffDeps;
  private readonly chat: StaffChat;
  private readonly row: ConversationRow;

  private constructor(deps: HandoffDeps, chat: StaffChat, row: ConversationRow) {
    this.deps = deps;
    this.chat = chat;
    this.row = row;
  }

  /** Nothing, if there is no staff chat. */
  static of(deps: HandoffDeps, row: ConversationRow): Mirror | undefined {
    return deps.staffChat && new Mirror(deps, deps.staffChat, row);
  }

  /** `unsaved` are messages that are stored in the same commit. */
  async open(takeover: Takeover, unsaved: readonly HistoryEntry[]): Promise<NewDelivery[]> {
    const { deps, chat, row } = this;
    const replyTo = replyToOf(row);
    const recent = [...(await deps.conversations.history(row.id, RECENT_MESSAGES)), ...unsaved]
      // A delivery is filed under one person, so it must not hold what others in a group said.
      .filter(({ person }) => !replyTo?.isGroup || person === replyTo.owner)
      .slice(-RECENT_MESSAGES);
    const topic = chat.topics && { native: { any: chat.topics.open(titleOf(row)) as object } };
    const opened = topic ? [this.prepare(topic, { opensThread: true }).row] : [];
    const blocks = openingBlocks(chat, row, takeover, recent);
    opened.push(this.prepare(asContent(blocks), { opensThread: !topic }).row);
    const files = await this.filesOf(recent);
    return files.length > 0 ? [...opened, await this.post(noteBlocks("Sent earlier:"), { files })] : opened;
  }

  async copy(entry: HistoryEntry): Promise<NewDelivery> {
    return this.post(messageBlocks(this.row, entry), {
      files: await this.filesOf([entry]),
      person: entry.person,
    });
  }

  /** A remark of Patois's own. */
  note(words: string, person?: string | null): Prepared {
    return this.prepare(asContent(noteBlocks(words)), { person });
  }

  /** A copy that cannot be made must not keep the message out of the history, so a note stands in for it. */
  private async post(blocks: Block[], options: PostOptions): Promise<NewDelivery> {
    const attempts = [
      () => this.prepare(asContent(blocks), options),
      () => {
        const note = noteBlocks("Its files cannot be shown here. The console has them.");
        return this.prepare(asContent([...blocks, ...note]), { person: options.person });
      },
    ];
    for (const attempt of attempts) {
      try {
        return (await inSteps(attempt)).row;
      } catch (error) {
        if (!(error instanceof PatoisError)) throw error;
      }
    }
    return this.note("A message cannot be shown here. The console has it.").row;
  }

  private async filesOf(entries: readonly HistoryEntry[]): Promise<Attached[]> {
    const files: Attached[] = [];
    for (const id of entries.flatMap((entry) => detailsOf(entry).files ?? []).slice(-MAX_FILES)) {
      try {
        files.push(...(await findAttached(this.deps.storage, [id])));
      } catch (error) {
        // That is the error for a file that has been deleted since.
        if (!(error instanceof FieldError)) throw error;
      }
    }
    return files;
  }

  private prepare(content: Content, { files = [], person, opensThread }: PostOptions): Prepared {
    const { deps, chat, row } = this;
    const handoff = row.handoff_id as string;
    const opener = THREAD_PREFIX + handoff;
    const request_id = opensThread ? opener : `${TURN_PREFIX}mirror:${newId()}`;
    const draft = {
      recipient: chat.recipient,
      owner: person ?? replyToOf(row)?.owner ?? row.owner ?? undefined,
      content,
      files: files.length > 0 ? files : undefined,
      category: "transactional" as const,
      fallback: [],
      thread: opensThread ? undefined : { request_id: opener, field: chat.threadField },
      mirrors: { conversation: row.id, handoff },
      show_to_agent: false,
    };
    const identity = { request_id, channel: chat.channel, client_id: null, expires_at: null };
    return routeAndRender(identity, draft, deps.connections, [chat.connection.name]);
  }
}
