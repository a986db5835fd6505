import { describe, PatoisError } from "../base/errors.ts";
import type { LogEntry } from "./harness.ts";
import type { PlatformCall, ShownFile, ShownMessage } from "./platform.ts";
import type { ShownButton } from "./read-payload.ts";

/** What the bot did in a chat, in answer to one thing that a person did. */
export interface TestReply {
  /** The text of its new messages with no markup, with an empty line between them. Empty if it said nothing. */
  text: string;
  /** The labels of their buttons, also where the channel shows those as a numbered list. */
  buttons: string[];
  files: ShownFile[];
  /** The emoji that it reacted with. */
  reactions: string[];
  /** Its new messages, as they stand after any edits. */
  messages: ShownMessage[];
  /** The request bodies of those messages. */
  payloads: unknown[];
  /** Every call that led there, with the previews, and the edits of earlier messages. */
  calls: PlatformCall[];
  /** What Patois logged meanwhile, such as why a message was not answered. */
  log: LogEntry[];
}

/** `shown` is all that stands in the chat. */
export function toReply(calls: PlatformCall[], shown: ShownMessage[], log: LogEntry[]): TestReply {
  const messages = shown.filter(({ id }) => calls.some((call) => call.type === "send" && call.id === id));
  return {
    text: messages.flatMap(({ text }) => text || []).join("\n\n"),
    buttons: messages.flatMap(({ buttons }) => buttons.map(({ label }) => label)),
    files: messages.flatMap(({ files }) => files),
    reactions: calls.flatMap(({ emoji }) => emoji ?? []),
    messages,
    payloads: messages.flatMap(({ payload }) => (payload === undefined ? [] : [payload])),
    calls,
    log,
  };
}

interface FoundButton {
  button: ShownButton;
  message: ShownMessage;
}

/** For an error, so that a failed test shows what the bot said instead. */
export function lastWordsIn(shown: readonly ShownMessage[]): string {
  const last = shown.at(-1);
  return last ? `The last message says: ${JSON.stringify(last.text)}` : "The bot has said nothing.";
}

function noSuchButton(
  label: string | RegExp,
  all: FoundButton[],
  shown: readonly ShownMessage[],
): PatoisError {
  const labels = [...new Set(all.map(({ button }) => describe(button.label)))];
  const buttons =
    labels.length > 0 ? `The buttons are: ${labels.join(", ")}.` : "There are no buttons in this chat.";
  return new PatoisError(
    "not-found",
    `There is no button ${typeof label === "string" ? describe(label) : label}. ${buttons} ${lastWordsIn(shown)}`,
  );
}

/** The button with a label in the latest answer that has one. `answerOf` names the answer that a message is part of. */
export function findButton(
  shown: readonly ShownMessage[],
  answerOf: (message: ShownMessage) => unknown,
  label: string | RegExp,
  nth: number | undefined,
): FoundButton {
  const all = shown.flatMap((message) => message.buttons.map((button) => ({ button, message })));
  const matching = all.filter(({ button }) =>
    typeof label === "string" ? button.label === label : button.label.search(label) >= 0,
  );
  const latest = matching.at(-1);
  if (!latest) throw noSuchButton(label, all, shown);
  const rivals = matching.filter(({ message }) => answerOf(message) === answerOf(latest.message));
  const found = nth === undefined && rivals.length > 1 ? undefined : rivals[nth ?? 0];
  if (!found)
    throw new PatoisError(
      "invalid-input",
      `${rivals.length} of the answer's buttons match ${describe(String(label))}. Choose one with nth, from 0 to ${rivals.length - 1}.`,
    );
  const { url } = found.button;
  if (url)
    throw new PatoisError(
      "invalid-input",
      `${describe(found.button.label)} opens ${url}, so the bot hears nothing of a click on it.`,
    );
  return found;
}
