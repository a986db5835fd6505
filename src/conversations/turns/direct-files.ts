// Files in a turn that does not go through the inbox and the outbox.

import type { AgentEvent, TurnFile } from "../../agents/agent.ts";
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
  const own: TurnFile[] = [];
  for (const id of new Set(ids))
    own.push({ ...(await files.as({ user: user.id }).get(id)), read: () => files.read(id) });
  return {
    text: [...own.map(({ filename }) => `[file: ${cleanInput(filename)}]`), text].join(" "),
    files: own,
  };
}

export async function fileAsLink(files: Files, id: string): Promise<AgentEvent> {
  const [{ filename }, { url }] = [await files.get(id), await files.link(id, { expires_in: LINK_SECONDS })];
  return { type: "content", blocks: [paragraph(link(url, filename))] };
}
