// The messages that a turn adds to a graph's thread.

import { toOpenAiPart } from "../../../models/openai.ts";
import type { ModelFile } from "../../../models/request.ts";
import type { Turn } from "../../agent.ts";
import type { Backlog } from "../../backlog.ts";
import type { Prompt } from "../../model-files.ts";
import { describeRevision } from "../../prompt.ts";
import { cancelOpenCalls, type GraphMessage } from "./messages.ts";
import type { Thread } from "./thread.ts";

/** LangGraph's own reducer replaces a message that is given again under its id. */
export const canReplace = (thread: Thread, known: readonly GraphMessage[]): boolean =>
  !thread.onlyAppends && !known.some(({ isPlain }) => isPlain);

/** Under the same id, what a caller heard takes the place of the answer that they interrupted. */
function asHeard({ heard }: Turn, last: GraphMessage | undefined): object[] {
  const id = last?.role === "assistant" && last.calls.length === 0 ? last.id : undefined;
  return heard || (heard === "" && id) ? [{ id, role: "assistant", content: heard || "…" }] : [];
}

/** Earlier messages lose their files, or every later checkpoint and model call would carry them. */
const withFilesRemoved = (known: readonly GraphMessage[]): object[] =>
  known
    .filter(({ id, role, hasFiles }) => id && role === "user" && hasFiles)
    .map(({ id, role, text }) => ({ id, role, content: text }));

/** What goes before the person's message: repairs to the thread, then what it has missed. */
export function contextFor(
  turn: Backlog & Omit<Turn, keyof Backlog>,
  thread: Thread,
  known: readonly GraphMessage[],
): object[] {
  if (known.length === 0) return turn.history;
  const ids = new Set(known.map(({ id }) => id));
  const replaces = canReplace(thread, known);
  const revised = turn.revisions.map((revision) =>
    replaces && ids.has(revision.turn)
      ? { id: revision.turn, role: "user", content: revision.content }
      : { id: `${turn.id} revises ${revision.turn}`, role: "user", content: describeRevision(revision) },
  );
  return [
    ...cancelOpenCalls(known),
    ...asHeard(turn, known.at(-1)),
    ...(replaces ? withFilesRemoved(known) : []),
    ...turn.newHistory.filter(({ id }) => !ids.has(id) && id !== turn.id),
    ...revised,
  ];
}

/** A server may run Python, which spells the standard PDF block another way. Both languages read the older form. */
function toBlock(file: ModelFile, style: Thread["blockStyle"]): object {
  const { filename, content_type, data } = file;
  // Every LangChain model reads images in OpenAI's form.
  if (content_type !== "application/pdf") return toOpenAiPart(file);
  const block = { type: "file", data, metadata: { filename } };
  return style === "standard"
    ? { ...block, mimeType: content_type }
    : { ...block, source_type: "base64", mime_type: content_type };
}

/** The turn's id marks its message, by which a second run knows that the first had begun. */
export function userMessage({ id }: Turn, { blockStyle }: Thread, { text, files }: Prompt): object {
  if (files.length === 0) return { id, role: "user", content: text };
  const content = [{ type: "text", text }, ...files.map((file) => toBlock(file, blockStyle))];
  // Without this, ChatOpenAI sends a standard block as it is, and OpenAI refuses it.
  const response_metadata = blockStyle === "standard" ? { output_version: "v1" } : undefined;
  return { id, role: "user", content, response_metadata };
}
