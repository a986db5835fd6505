// Edits a question's message so that it shows the choice in place of its buttons. The edit is a delivery of its own.

import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { isQuestionClick } from "../conversations/turns/questions.ts";
import type { SpentButtons } from "../conversations/turns/spent-buttons.ts";
import type { Job, Part } from "../delivery/job.ts";
import { type Prepared, routeAndRender } from "../delivery/prepare.ts";
import { splitForEdits } from "../delivery/previews.ts";
import { paragraph, root } from "../document/builders.ts";
import { joinLines } from "../document/lines.ts";
import type { Block, Root } from "../document/nodes.ts";
import { shorten } from "../layout/measure.ts";
import { inSteps } from "../offload/steps.ts";
import { fingerprint } from "../providers/core/sign.ts";
import { EDIT_PREFIX, findDelivery, findSentAttempts } from "../store/history.ts";
import type { NewDelivery } from "../store/outbox.ts";
import { pack, unpack } from "../store/packed.ts";
import type { DeliveryRow } from "../store/schema.ts";
import type { Claim } from "./claim.ts";
import { logProviderFailure } from "./provider-failure.ts";

/** A message that the platform shows, with its id there. */
interface Shown {
  message: unknown;
  id: string | undefined;
}

const MAX_NOTE_LENGTH = 1000;
/** A click can come before its message's id has been stored. */
const MAX_WAIT_MS = 2000;
const POLL_MS = 20;

const isQuestionBlock = (block: Block): boolean =>
  block.type === "form" || (block.type === "actions" && block.children.every(isQuestionClick));

/** Small print, which each platform shows in the same place as buttons. */
function noteBlocks(note: string | undefined): Block[] {
  if (!note) return [];
  const lines = shorten(note, MAX_NOTE_LENGTH).split("\n");
  return [{ type: "footer", children: joinLines(lines.map((line) => paragraph(line).children)) }];
}

async function findSent({ deps }: Claim, id: string): Promise<DeliveryRow | undefined> {
  const deadline = Date.now() + MAX_WAIT_MS;
  let row = await findDelivery(deps.database, { id });
  while (row?.status === "sending" && Date.now() < deadline) {
    await sleep(POLL_MS);
    row = await findDelivery(deps.database, { id });
  }
  return row?.sent_at ? row : undefined;
}

/** The messages of a delivery, or of one of its sections. Nothing, if they are not as they were rendered. */
async function shownBy(
  { deps }: Claim,
  row: DeliveryRow,
  section: number | undefined,
): Promise<Shown[] | undefined> {
  const parts: Part[] = unpack(row.parts);
  if (parts.some(({ text }) => text !== undefined)) return undefined;
  const attempts = await deps.database.read((queries) => findSentAttempts(queries, row.seq));
  return parts.flatMap((part, index) => {
    const id = attempts.findLast((attempt) => attempt.part === index)?.external_id ?? undefined;
    return part.isFile || part.section !== section ? [] : { message: part.message, id };
  });
}

/** The edits that turn what is shown into `parts`. Nothing, if that would take a new message. */
function toEdits(shown: readonly Shown[], parts: readonly Part[]): Part[] | undefined {
  if (parts.length > shown.length) return undefined;
  const surplus = shown.slice(parts.length).flatMap(({ id }) => id ?? []);
  const edits = parts.flatMap((part, index): Part | [] => {
    const { id, message } = shown[index] as Shown;
    const isSame = isDeepStrictEqual(JSON.parse(JSON.stringify(part.message)), message);
    const litter = index === parts.length - 1 && surplus.length > 0 ? surplus : undefined;
    if (!id || (isSame && !litter)) return [];
    return {
      ...part,
      isEdit: true,
      litter,
      preview: { id, shown: isSame ? fingerprint(message as object) : undefined },
    };
  });
  return edits.length > 0 ? edits : undefined;
}

function prepareEdit({ deps, endpoint }: Claim, row: DeliveryRow, job: Job, document: Root): Prepared {
  const { recipient, owner, category, content, metadata } = job;
  const identity = {
    request_id: EDIT_PREFIX + row.id,
    channel: row.channel,
    client_id: null,
    expires_at: null,
  };
  const draft = {
    ...{ recipient, owner, category, fallback: [] },
    content: { ...content, document },
    metadata: { ...metadata, edits: row.id },
  };
  return routeAndRender(identity, draft, deps.connections, [endpoint.connection.name]);
}

async function toDelivery(claim: Claim, { delivery, note }: SpentButtons): Promise<NewDelivery | undefined> {
  const row = await findSent(claim, delivery);
  if (!row) return undefined;
  const job: Job = unpack(row.job);
  // The question ends its answer, so where there are pictures it is in the last section.
  const sections = job.pictures?.sections;
  const shown = await shownBy(claim, row, sections && sections.length - 1);
  const blocks = ((sections?.at(-1) ?? job.content).document as Root | undefined)?.children ?? [];
  const at = blocks.findLastIndex(isQuestionBlock);
  if (!shown || at < 0) return undefined;

  async function render(children: Block[]): Promise<Prepared> {
    const prepared = await inSteps(() => prepareEdit(claim, row as DeliveryRow, job, root(children)));
    return { ...prepared, parts: splitForEdits(claim.endpoint.connection.provider, prepared.parts) };
  }
  // Any further messages are links to the answer's files, and must stay.
  const ofText = job.files ? shown.slice(0, (await render(blocks)).parts.length) : shown;
  // If the note does not fit in the messages that there are, the buttons are only removed.
  for (const replacement of [noteBlocks(note), []]) {
    const prepared = await render(blocks.toSpliced(at, 1, ...replacement));
    const edits = toEdits(ofText, prepared.parts);
    if (edits) return { ...prepared.row, parts: pack(edits) };
  }
  return undefined;
}

/** A run after a crash queues the same request ids, which are ignored. A failure only leaves the buttons standing. */
export async function replaceButtons(claim: Claim, spent: readonly SpentButtons[]): Promise<void> {
  const { deps, endpoint, row } = claim;
  const { name, provider } = endpoint.connection;
  if (!provider.edit) return;
  try {
    for (const buttons of spent) {
      const delivery = await toDelivery(claim, buttons);
      if (delivery && (await deps.outbox.addWith(delivery, (queries) => deps.inbox.holds(queries, row))))
        deps.dispatcher.wake(name);
    }
  } catch (error) {
    logProviderFailure(claim, error, "A question's buttons were not replaced.");
  }
}
