// What the staff chat shows. Like the console it is in English, and whatever a person wrote is literal text in it.
import { truncate } from "../../base/text.ts";
import { blockquote, emphasis, lineBreak, link, paragraph, strong, text } from "../../document/builders.ts";
import type { Block, Inline } from "../../document/nodes.ts";
import { actions, replyButton } from "../../document/rich-builders.ts";
import { parseMarkdown } from "../../read/markdown/parse.ts";
import type { ConversationRow } from "../../store/schema.ts";
import { detailsOf, type HistoryEntry } from "../turns/history.ts";
import type { StaffChat } from "./deps.ts";
import { replyToOf, type Takeover } from "./state.ts";

/** With a takeover's id after it, the payload of the button that releases it. */
export const RELEASE_PAYLOAD = "staff:release:";

const MAX_NAME_LENGTH = 60;
const MAX_EXCERPT_LENGTH = 400;
/** The console has the whole of anything longer. */
const MAX_MESSAGE_LENGTH = 8000;

const shortName = (name: string): string => truncate(name.replace(/\s+/g, " "), MAX_NAME_LENGTH);

const linesOf = (words: string): Inline[] =>
  words.split("\n").flatMap((line, index) => (index > 0 ? [lineBreak(), text(line)] : [text(line)]));

const labelled = (label: string, words: string): Block =>
  paragraph([strong(`${label}:`), text(" "), ...linesOf(words)]);

function personOf(row: ConversationRow): string {
  const replyTo = replyToOf(row);
  const owner = replyTo?.owner ?? row.owner ?? "";
  // Such an owner, as in "(anonymous)", is shared, so only the conversation's id tells visitors apart.
  return shortName(replyTo?.name ?? (/^(?:\(|$)/.test(owner) ? `Visitor ${row.id.slice(0, 4)}` : owner));
}

/** A conversation that began over REST has the channel `text`, which would be taken for SMS. */
const placeOf = ({ channel }: ConversationRow): string =>
  channel === "text" || channel === "api" ? "the API" : channel;

export const titleOf = (row: ConversationRow): string =>
  `${personOf(row)} on ${placeOf(row)}${replyToOf(row)?.isGroup ? ", in a group" : ""}`;

function speakerOf(row: ConversationRow, entry: HistoryEntry): string {
  const { kind, staff, speaker } = detailsOf(entry);
  if (kind === "staff") return staff ? `${shortName(staff)} (staff)` : "Staff";
  if (entry.role === "assistant") return "Agent";
  return speaker ? shortName(speaker.name ?? speaker.id) : personOf(row);
}

export function messageBlocks(row: ConversationRow, entry: HistoryEntry): Block[] {
  const { quote, forwards = [], location, contacts, form, order } = detailsOf(entry);
  const content = truncate(entry.content, MAX_MESSAGE_LENGTH);
  const speaker = speakerOf(row, entry);
  if (entry.role === "assistant") return [labelled(speaker, ""), ...parseMarkdown(content).children];
  const blocks = [labelled(speaker, content)];
  if (quote?.text)
    blocks.push(blockquote([labelled("In reply to", truncate(quote.text, MAX_EXCERPT_LENGTH))]));
  for (const forward of forwards)
    blocks.push(blockquote([labelled("Forwarded", truncate(forward.text, MAX_MESSAGE_LENGTH))]));
  if (location) {
    const { latitude, longitude, name = `${latitude}, ${longitude}` } = location;
    blocks.push(paragraph(link(`https://www.openstreetmap.org/?mlat=${latitude}&mlon=${longitude}`, name)));
  }
  for (const [label, value] of Object.entries({ Contacts: contacts, Form: form, Order: order }))
    if (value) blocks.push(labelled(label, truncate(JSON.stringify(value), MAX_MESSAGE_LENGTH)));
  return blocks;
}

export const noteBlocks = (note: string): Block[] => [paragraph(emphasis(note))];

function headlineOf({ by, staff }: Takeover): string {
  if (by === "agent") return "is waiting for a person.";
  return by === "owner" ? "was answered from the phone." : `was taken over by ${staff ?? "staff"}.`;
}

/** The first message of a takeover's thread: who, why, what was said last, and how to answer. */
export function openingBlocks(
  { topics }: StaffChat,
  row: ConversationRow,
  takeover: Takeover,
  recent: readonly HistoryEntry[],
): Block[] {
  const excerpts = recent.map((entry) =>
    labelled(speakerOf(row, entry), truncate(entry.content, MAX_EXCERPT_LENGTH)),
  );
  const how = topics ? "What you write in this topic" : "A reply to this message";
  return [
    paragraph([strong(titleOf(row)), text(` ${headlineOf(takeover)}`)]),
    ...(takeover.reason ? [labelled("Reason", takeover.reason)] : []),
    ...(excerpts.length > 0 ? [blockquote(excerpts)] : []),
    ...noteBlocks(
      `${how} is sent to them. Start with !note to keep it here. !release gives them back to the agent.`,
    ),
    actions([replyButton("Release", RELEASE_PAYLOAD + row.handoff_id)]),
  ];
}
