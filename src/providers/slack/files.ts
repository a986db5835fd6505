import { setTimeout as sleep } from "node:timers/promises";
import { MIB } from "../../base/bytes.ts";
import { ProviderError } from "../core/errors.ts";
import type { Attachment } from "../core/events.ts";
import { type Http, type HttpResponse, refusal } from "../core/http.ts";
import type { Download } from "../core/inbound.ts";
import type { FileSender } from "../core/provider.ts";
import type { Address } from "./address.ts";
import type { SlackFile } from "./payloads.ts";
import type { Workspaces } from "./workspaces.ts";

/** Unlike a message, an upload cannot be addressed to a person or to a channel's name. */
const CONVERSATION = /^[CDGZ][A-Z\d]+$/;
/** A workspace's id, if it is known, and then a file's URL or id. */
const FILE_REF = /^(?:([A-Z\d]+) )?(.*)$/s;

const SHARE_WAITS_MS = [0, 300, 500, 700, 1000, 1500];
/** Slow answers must not add up to the send's time limit, or the file would be sent again. */
const MAX_SHARE_WAIT_MS = 4000;

/** Keeps what follows a file from overtaking it. The file is sent either way, so this never fails. */
async function untilShared(api: Awaited<ReturnType<Workspaces["get"]>>["api"], file: string): Promise<void> {
  const deadline = Date.now() + MAX_SHARE_WAIT_MS;
  for (const waitMs of SHARE_WAITS_MS) {
    await sleep(waitMs);
    const response = await api<{ file?: { shares?: object } }>("/files.info", { form: { file } }).catch(
      () => undefined,
    );
    const isShared = Object.keys(response?.json.file?.shares ?? {}).length > 0;
    if (!response || isShared || Date.now() >= deadline) return;
  }
}

export function slackFiles(workspaces: Workspaces, http: Http): FileSender<Address> {
  return {
    // The bot may not be where a slash command was used, so there the file goes as a link.
    takes: ({ size_bytes }, { channel, response_url }) =>
      size_bytes <= 100 * MIB && CONVERSATION.test(channel) && !response_url,
    showsDescription: (text) => text.length <= 1000,
    async send(file, { channel, thread_ts, team_id }) {
      const { api } = await workspaces.get(team_id);
      const { filename, size_bytes: size } = file;
      const { json } = await api<{ upload_url: string; file_id: string }>("/files.getUploadURLExternal", {
        form: { filename, length: String(size), ...(file.description && { alt_txt: file.description }) },
      });
      const stream = { type: "application/octet-stream", size, chunks: file.content() };
      const response = await http({ url: json.upload_url, stream });
      if (!response.ok) throw refusal(response);
      const files = [{ id: json.file_id, title: filename }];
      await api("/files.completeUploadExternal", { json: { files, channel_id: channel, thread_ts } });
      // Slack posts the message later, and does not say which it is.
      if (file.isInline) await untilShared(api, json.file_id);
      return {};
    },
  };
}

const urlOf = (file: SlackFile): string | undefined => file.url_private_download ?? file.url_private;

/** Empty for a file that cannot be fetched, such as a deleted one. It is then only named. */
export function toFileRef(file: SlackFile, teamId: string | undefined): string {
  const location = file.file_access === "check_file_info" ? file.id : urlOf(file);
  if (!location) return "";
  return teamId ? `${teamId} ${location}` : location;
}

/** For a token without `files:read`, Slack redirects to its sign-in page, which answers 200. */
function isSignInPage(
  { headers }: HttpResponse<unknown>,
  wasRedirected: boolean,
  fileType?: string,
): boolean {
  if (!headers["content-type"]?.startsWith("text/html")) return false;
  if (headers["content-disposition"]?.startsWith("attachment")) return false;
  return wasRedirected || fileType !== "text/html";
}

export async function downloadFile(
  workspaces: Workspaces,
  attachment: Attachment,
  signal: AbortSignal,
): Promise<Download> {
  const [, teamId, location = ""] = FILE_REF.exec(attachment.ref) ?? [];
  const { api, fetchFile } = await workspaces.get(teamId);
  const file: SlackFile = URL.canParse(location)
    ? { url_private: location, name: attachment.filename, mimetype: attachment.content_type }
    : (await api<{ file: SlackFile }>("/files.info", { form: { file: location }, signal })).json.file;
  const download = await fetchFile(urlOf(file) ?? "", signal, (response, wasRedirected) => {
    if (!isSignInPage(response, wasRedirected, file.mimetype)) return undefined;
    const message =
      "Slack gave its sign-in page for a file. Add the scope files:read to the app, and reinstall it.";
    return new ProviderError("permanent", "missing_scope", message);
  });
  return { ...download, filename: file.name, content_type: file.mimetype };
}
