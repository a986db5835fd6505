import type { Choice } from "../../layout/format.ts";
import type { ConversationRow } from "../../store/schema.ts";
import type { Question } from "./questions.ts";

/** What one turn leaves for the next. It is stored, so a field may be added here but never changed. */
export interface ConversationState {
  question?: Question;
  /** What each number stands for, where buttons became text. */
  choices?: Choice[];
  /** The deliveries of answers that were not known to have arrived. */
  deliveries?: string[];
  /** All that a caller heard of the last answer, if it was cut short. */
  heard?: string;
  /** Set when the person stopped the last turn. */
  wasStopped?: boolean;
  /** The turns whose messages were edited or deleted since the agent last ran. */
  revised?: string[];
  /** Notifications sent up to this time are in the history already, or came before a fresh start. */
  notifiedUntil?: number;
  /** The platform's id for the message up to which the thread has been read. */
  threadReadUntil?: string;
  /** Set while it holds only what a group said among themselves, so the bot has not joined in. */
  isOnlyContext?: boolean;
}

export const stateOf = ({ state }: Pick<ConversationRow, "state">): ConversationState => JSON.parse(state);

export function withState<Row extends ConversationRow>(row: Row, state: ConversationState): Row {
  return { ...row, state: JSON.stringify(state), updated_at: Date.now() };
}
