// A takeover's updates, as sockets and event streams send them.
import { PatoisError } from "../../base/errors.ts";
import type { HandoffUpdate } from "../../conversations/handoff/follow.ts";
import { renderStep } from "../../delivery/render-content.ts";
import { link, paragraph, root } from "../../document/builders.ts";
import type { Block } from "../../document/nodes.ts";
import type { Files } from "../../files/files.ts";
import { inSteps } from "../../offload/steps.ts";

interface FrameContext {
  files: Files;
  conversation: string;
  /** The gateway's address, for links to files. */
  origin: string;
}

const LINK_SECONDS = 24 * 3600;

export async function linksTo(
  ids: readonly string[],
  { files, origin }: FrameContext,
): Promise<{ filename: string; url: string }[]> {
  const links = [];
  for (const id of ids) {
    try {
      const { filename } = await files.get(id);
      links.push({ filename, url: (await files.link(id, { origin, expires_in: LINK_SECONDS })).url });
    } catch (error) {
      // The file has been deleted since.
      if (!(error instanceof PatoisError && error.code === "not-found")) throw error;
    }
  }
  return links;
}

/** `done` is false, since these come between turns and end none. */
export async function toStaffFrame(update: HandoffUpdate, context: FrameContext): Promise<object> {
  const common = { conversation_id: context.conversation, done: false };
  if (update.type === "handoff") return { ...update, ...common };
  const { markdown, ...rest } = update;
  const files = await linksTo(update.files, context);
  const links = files.map(({ filename, url }): Block => paragraph(link(url, filename)));
  const content = await inSteps(() =>
    [markdown, root(links)].flatMap((input) => renderStep(input, "web", {}).messages),
  );
  return { ...rest, response: markdown, content, files, ...common };
}
