// Files in a turn that does not go through the inbox and the outbox.

import type { AgentEvent, TurnFile } from "../../agents/agent.ts";
import { PatoisError } from "../../base/errors.ts";
import { link, paragraph } from "../../document/builders.ts";
import type { Files } from "../../files/files.ts";
import { cleanInput } from "../clean-input.ts";

/** The person is there to click it, and the history that keeps it need not open the file for long. */
const LINK_SECONDS = 24 * 3600;

/** The files that a person has uploaded and now names, and their text with each marked as a chat app's would be. */
export async function withUploads(
  files: Files,
  { user, text, files: ids = [] }: { user: { id: string }; text: string; files?: readonly string[] },
): Promise<{ text: string; files: TurnFile[] }> {
  const uploads: TurnFile[] = [];
  for (const id of new Set(ids))
    uploads.push({ ...(await files.as({ user: user.id }).get(id)), read: () => files.read(id) });
  return {
    text: [...uploads.map(({ filename }) => `[file: ${cleanInput(filename)}]`), text]
      .filter(Boolean)
      .join(" "),
    files: uploads,
  };
}

export async function fileAsLink(files: Files, id: string): Promise<AgentEvent> {
  const { filename } = await files.get(id);
  const { url } = await files.link(id, { expires_in: LINK_SECONDS });
  return { type: "content", blocks: [paragraph(link(url, filename))] };
}

/** A stored file as an agent is given it. Nothing, if it has been deleted. */
export async function openFile(files: Files, id: string): Promise<TurnFile | undefined> {
  try {
    return { ...(await files.get(id)), read: () => files.read(id) };
  } catch (error) {
    if (error instanceof PatoisError && error.code === "not-found") return undefined;
    throw error;
  }
}
