import type { Files } from "../../delivery/files/files.ts";
import { link, paragraph } from "../../document/builders.ts";
import type { AgentEvent } from "../agent.ts";

/** The person is there to click it, and the history that keeps it need not open the file for long. */
const LINK_SECONDS = 24 * 3600;

/** For an answer that does not go through the outbox. */
export async function fileAsLink(files: Files, id: string): Promise<AgentEvent> {
  const [{ filename }, { url }] = [await files.get(id), await files.link(id, { expires_in: LINK_SECONDS })];
  return { type: "content", blocks: [paragraph(link(url, filename))] };
}
