// What staff say, as a delivery to the person's own channel.
import type { ReplyOptions } from "../../agents/settings.ts";
import { PatoisError } from "../../base/errors.ts";
import type { Attached } from "../../delivery/attachments/attached.ts";
import { type DrawnPictures, drawPictures } from "../../delivery/attachments/pictures.ts";
import { STAFF_PREFIX } from "../../delivery/final-statuses.ts";
import type { Job } from "../../delivery/job.ts";
import { type Prepared, routeAndRender } from "../../delivery/prepare.ts";
import type { Content } from "../../delivery/request.ts";
import { inSteps } from "../../offload/steps.ts";
import { newId } from "../../store/ids.ts";
import { findAnswersIn } from "../../store/messages.ts";
import type { NewDelivery } from "../../store/outbox.ts";
import { unpack } from "../../store/packed.ts";
import type { ConversationRow } from "../../store/schema.ts";
import { guessLanguage } from "../language.ts";
import type { HandoffDeps } from "./deps.ts";
import { type ReplyTo, replyToOf } from "./state.ts";

interface Outbound {
  markdown: string;
  files?: Attached[];
  /** Sent to the staff chat if the delivery fails. */
  failureNotice?: Prepared;
}

/** A conversation that an earlier release stored has no address until its next message, but its answers have one. */
async function findReplyTo({ database }: HandoffDeps, row: ConversationRow): Promise<ReplyTo | undefined> {
  if (row.reply_to || !row.chat) return replyToOf(row);
  for (const { channel, provider, user_id, job } of await findAnswersIn(database, row.chat)) {
    const { recipient, metadata }: Job = await inSteps(() => unpack(job));
    if (metadata?.conversation === row.id) return { channel, provider, recipient, owner: user_id ?? "" };
  }
  throw new PatoisError(
    "conflict",
    "That conversation's address is not known until the person writes again.",
  );
}

const endpointOf = ({ endpoints }: HandoffDeps, replyTo: ReplyTo | undefined) =>
  endpoints.find(
    ({ channel, connection }) => channel === replyTo?.channel && connection.name === replyTo.provider,
  );

function renderOptionsOf(deps: HandoffDeps, flow: string, replyTo: ReplyTo | undefined): ReplyOptions {
  const options = { ...deps.flows.all.get(flow)?.render, ...endpointOf(deps, replyTo)?.render };
  return { ...options, locale: options.locale ?? replyTo?.language ?? deps.locale };
}

async function draw(
  deps: HandoffDeps,
  replyTo: ReplyTo,
  content: Content,
  key: string,
): Promise<DrawnPictures | undefined> {
  const endpoint = endpointOf(deps, replyTo);
  if (!endpoint?.pictures) return undefined;
  const { channel, recipient, owner } = replyTo;
  const { connection } = endpoint;
  const [address] = connection.provider.addresses(recipient, channel);
  return drawPictures(content, { storage: deps.storage, channel, connection, address, owner, key });
}

/** The language of Patois's own words to a conversation's person. */
export const languageFor = (deps: HandoffDeps, row: ConversationRow): string | undefined =>
  renderOptionsOf(deps, row.flow, replyToOf(row)).locale ?? guessLanguage(row.title ?? "");

/** Nothing for a conversation on the web, whose client reads the history. */
export async function deliveryTo(
  deps: HandoffDeps,
  row: ConversationRow,
  { markdown, files = [], failureNotice: notice }: Outbound,
): Promise<NewDelivery | undefined> {
  const replyTo = await findReplyTo(deps, row);
  if (!replyTo) return undefined;
  const { channel, provider, recipient, owner } = replyTo;
  const identity = { request_id: STAFF_PREFIX + newId(), channel, client_id: null, expires_at: null };
  const content = { markdown, options: renderOptionsOf(deps, row.flow, replyTo) };
  const drawn = await draw(deps, replyTo, content, identity.request_id);
  const attached = [...(drawn?.files ?? []), ...files];
  const draft = {
    recipient,
    owner,
    content,
    files: attached.length > 0 ? attached : undefined,
    pictures: drawn?.pictures,
    category: "transactional" as const,
    fallback: [],
    metadata: { flow: row.flow, conversation: row.id },
    failure_notice: notice && {
      request_id: notice.row.request_id,
      channel: notice.row.channel,
      chat: notice.row.chat,
      job: notice.job,
      parts: notice.parts,
    },
  };
  const route: [string] | undefined = provider ? [provider] : undefined;
  return (await inSteps(() => routeAndRender(identity, draft, deps.connections, route))).row;
}
