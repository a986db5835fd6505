import type { Json } from "../core/http.ts";
import {
  type Attachment,
  type Inbound,
  type InboundMessage,
  jsonOf,
  listOf,
  unauthorized,
  withAttachments,
} from "../core/inbound.ts";
import { createVerifier } from "../core/jwt.ts";

/** A file has an address that needs no token, and a pasted image one that needs the bot's. */
function attachmentOf({ contentType, contentUrl, content, name }: Json): Attachment {
  const ref = content?.downloadUrl ?? (/^(?:image|audio|video)\//.test(contentType) ? contentUrl : undefined);
  return { kind: "file", ref, filename: name, isVoice: /^audio\//.test(contentType) };
}

function readActivity(activity: Json): InboundMessage[] {
  const { type, id, from, recipient: bot, conversation, serviceUrl, value, timestamp } = activity;
  if (type !== "message" || !from || from.role === "bot" || from.id === bot?.id) return [];
  const text = String(activity.text ?? "");
  const mention = listOf(activity.entities).find((entity) => bot && entity.mentioned?.id === bot.id);
  const isGroup = (conversation?.conversationType ?? "personal") !== "personal";
  // The text itself comes again as an HTML attachment.
  const files = listOf(activity.attachments).flatMap((given) =>
    given.contentType === "text/html" ? [] : attachmentOf(given),
  );
  const bare = (mention ? text.replace(mention.text, "").trim() : "") || text;
  return [
    {
      type: "message",
      id: `${conversation?.id}:${id}`,
      channel: "teams",
      chat: conversation?.id,
      user: { id: from.id, name: from.name, handle: from.aadObjectId },
      text: withAttachments(bare.replace(/<\/?at>/g, "").replaceAll("&nbsp;", " "), files),
      attachments: files,
      payload: value?.payload,
      isAside: isGroup && !mention && !value,
      sentAt: timestamp && Date.parse(timestamp),
      recipient: { conversation_id: conversation?.id, service_url: serviceUrl, reply_to_id: id },
    },
  ];
}

export function teamsInbound(
  audience: string,
  keysUrl: string,
  isTrusted: (serviceUrl: string) => boolean,
): Inbound {
  const verify = createVerifier({ keysUrl, audience, issuer: "https://api.botframework.com" });
  return {
    async webhook(request) {
      const claims = await verify(request);
      const activity = jsonOf(request.body);
      const { serviceUrl } = activity;
      // The token does not cover the body, and the bot's own token will be sent to this address.
      if (serviceUrl !== undefined && (serviceUrl !== claims.serviceurl || !isTrusted(serviceUrl)))
        throw unauthorized("The serviceUrl is not the token's, or is not a Teams host.");
      return { events: readActivity(activity) };
    },
  };
}
