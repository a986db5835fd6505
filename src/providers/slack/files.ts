import { MIB } from "../core/files.ts";
import { type Api, type Http, refusal } from "../core/http.ts";
import type { FileSender } from "../core/provider.ts";

/** Unlike a message, an upload cannot be addressed to a person or to a channel's name. */
const CONVERSATION = /^[CDG][A-Z\d]+$/;

export function slackFiles(api: Api, http: Http): FileSender<{ channel: string; thread_ts?: string }> {
  return {
    takes: ({ size_bytes }, { channel }) => size_bytes <= 100 * MIB && CONVERSATION.test(channel),
    async send(file, { channel, thread_ts }) {
      const { filename, size_bytes: size } = file;
      const { json } = await api("/files.getUploadURLExternal", { form: { filename, length: String(size) } });
      const stream = { type: "application/octet-stream", size, chunks: file.content() };
      const response = await http({ url: json.upload_url, stream });
      if (!response.ok) throw refusal(response);
      const files = [{ id: json.file_id, title: filename }];
      await api("/files.completeUploadExternal", { json: { files, channel_id: channel, thread_ts } });
      // Slack posts the message later, and does not say which it is.
      return {};
    },
  };
}
