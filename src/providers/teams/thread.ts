// A channel thread's earlier messages. The Bot Connector cannot list them, so they come from Microsoft Graph.
import { memoize } from "../../base/memoize.ts";
import { ProviderError } from "../core/errors.ts";
import type { Author, ThreadMessage } from "../core/events.ts";
import { expiringCache } from "../core/expiring-cache.ts";
import { type Http, refusal } from "../core/http.ts";
import { type Inbound, listOf } from "../core/inbound.ts";
import { withLinkAddresses } from "../core/links.ts";
import { type Account, type Activity, threadOf } from "./activity.ts";
import type { Connector, Failure } from "./connector.ts";
import { readHtml } from "./html.ts";
import type { Settings } from "./settings.ts";
import { signIn } from "./sign-in.ts";

interface Identity {
  id?: string;
  displayName?: string;
}

interface GraphMessage {
  id: string;
  messageType?: string;
  deletedDateTime?: string | null;
  from?: { user?: Identity | null; application?: Identity | null } | null;
  body?: { contentType?: string; content?: string };
}

interface Page {
  value?: GraphMessage[];
  "@odata.nextLink"?: string;
}

/** The most that Graph gives. */
const PAGE_SIZE = 50;
const MAX_PAGES = 4;
const NO_PERMISSION =
  "A Teams thread could not be read. Add the ChannelMessage.Read.Group permission to the app's manifest, and install the app in the team again.";

/** A message's id is its time in milliseconds. */
const timeOf = ({ id }: GraphMessage): number => Number(id);

function textOf({ body }: GraphMessage): string {
  if (body?.contentType !== "html") return body?.content ?? "";
  const { text, links } = readHtml(body.content ?? "");
  return withLinkAddresses(text, links);
}

export function threadReader(http: Http, settings: Settings, connector: Connector): Inbound["readThread"] {
  const graphUrl = `${settings.graphUrl.replace(/\/+$/, "")}/v1.0/`;
  // A permission is granted in the team's own tenant, even to a multi-tenant bot.
  const tokenFor = memoize((tenant: string) => signIn(http, settings, settings.graphOrigin, tenant));
  const cachedCall = expiringCache((key) => {
    const [serviceUrl, ...path] = JSON.parse(key) as string[];
    return connector.call<Account & { aadGroupId?: string }>(serviceUrl, path);
  });
  const lookUp = ({ serviceUrl }: Activity, ...path: string[]) =>
    cachedCall(JSON.stringify([serviceUrl, ...path]));

  async function get<Body>(url: string, tenant: string, signal: AbortSignal): Promise<Body> {
    const token = tokenFor(tenant);
    const headers = { authorization: `Bearer ${await token.get()}` };
    const response = await http<Body & Failure>({ url, headers, signal });
    if (response.ok) return response.json;
    if (response.status === 401) token.forget();
    if (response.status === 401 || response.status === 403)
      throw new ProviderError("permanent", response.status, NO_PERMISSION);
    throw refusal(response, response.json.error);
  }

  /** Graph knows people by their Entra id. Their history is filed under the id that the Bot Connector gives. */
  async function authorOf({ from }: GraphMessage, activity: Activity, channelId: string): Promise<Author> {
    const { id, displayName: name } = from?.user ?? from?.application ?? {};
    if (!from?.user || !id) return { name, isSelf: id === settings.appId || undefined };
    // This fails for someone who has left the team.
    const member = await lookUp(activity, "conversations", channelId, "members", id).catch(() => undefined);
    return { id: member?.id ?? id, name, handle: id };
  }

  return async (message, { limit, after, signal }) => {
    const activity = message.raw as Activity | undefined;
    const thread = threadOf(message.chat);
    const team = activity?.channelData?.team;
    if (!activity || !thread || !team?.id || thread.rootId === message.messageId) return [];
    const tenant = activity.conversation?.tenantId ?? activity.channelData?.tenant?.id ?? settings.tenant;
    const groupId = team.aadGroupId ?? (await lookUp(activity, "teams", team.id)).aadGroupId ?? "";
    const rootPath = ["teams", groupId, "channels", thread.channelId, "messages", thread.rootId];
    const rootUrl = graphUrl + rootPath.map(encodeURIComponent).join("/");

    const start = Number(after) || 0;
    const end = Number(message.messageId) || Infinity;
    const replies: GraphMessage[] = [];
    let next: string | undefined = `${rootUrl}/replies?$top=${PAGE_SIZE}`;
    // Replies come newest first. The token must not follow a link that leads away from Graph.
    for (let pages = 0; pages < MAX_PAGES && next?.startsWith(graphUrl) && replies.length < limit; pages++) {
      const page: Page = await get<Page>(next, tenant, signal);
      const listed = listOf(page.value);
      replies.push(...listed.filter((reply) => timeOf(reply) > start && timeOf(reply) < end));
      next = listed.some((reply) => timeOf(reply) <= start) ? undefined : page["@odata.nextLink"];
    }
    const root = after ? [] : [await get<GraphMessage>(rootUrl, tenant, signal)];
    const latest = replies.sort((a, b) => timeOf(b) - timeOf(a)).slice(0, limit - root.length);
    const written = [...root, ...latest.reverse()].filter(
      ({ messageType, deletedDateTime }) => messageType === "message" && !deletedDateTime,
    );
    const toThreadMessage = async (entry: GraphMessage): Promise<ThreadMessage> => ({
      messageId: entry.id,
      author: await authorOf(entry, activity, thread.channelId),
      text: textOf(entry),
    });
    return Promise.all(written.map(toThreadMessage));
  };
}
