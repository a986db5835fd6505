import type { Json } from "../core/http.ts";
import {
  type Inbound,
  type InboundMessage,
  jsonOf,
  listOf,
  missingOf,
  unauthorized,
  withAttachments,
} from "../core/inbound.ts";
import { createVerifier } from "../core/jwt.ts";

export interface Settings {
  audience?: string;
  project_number?: string;
  keys_url?: string;
}

const CHAT_ACCOUNT = "chat@system.gserviceaccount.com";
const AS_PROJECT = {
  issuer: CHAT_ACCOUNT,
  keysUrl: `https://www.googleapis.com/service_accounts/v1/jwk/${CHAT_ACCOUNT}`,
};
const AS_ENDPOINT = {
  issuer: ["https://accounts.google.com", "accounts.google.com"],
  keysUrl: "https://www.googleapis.com/oauth2/v3/certs",
};

/** A Workspace add-on's event, in the shape of a Chat app's. */
function fromAddOn({ chat, commonEventObject }: Json): Json {
  const { messagePayload, buttonClickedPayload, user, eventTime } = chat;
  const type = buttonClickedPayload ? "CARD_CLICKED" : messagePayload && "MESSAGE";
  return { ...(buttonClickedPayload ?? messagePayload), type, user, eventTime, common: commonEventObject };
}

function read({ type, message, space, user, eventTime, common, action }: Json): InboundMessage[] {
  const isClick = type === "CARD_CLICKED";
  if ((!isClick && type !== "MESSAGE") || !message || user?.type === "BOT") return [];
  const { label, payload } =
    common?.parameters ??
    Object.fromEntries(listOf(action?.parameters).map(({ key, value }) => [key, value]));
  const isDirect = space?.type === "DM" || space?.spaceType === "DIRECT_MESSAGE";
  // In a direct chat each message has a thread of its own, though it reads as one conversation.
  const thread = isDirect ? undefined : message.thread?.name;
  const files = listOf(message.attachment).map(({ attachmentDataRef, contentName, contentType }) => ({
    kind: "file",
    // One from Drive has none, and is only named.
    ref: attachmentDataRef?.resourceName,
    filename: contentName,
    content_type: contentType,
    isVoice: /^audio\//.test(contentType),
  }));
  return [
    {
      type: "message",
      id: isClick ? `${message.name}:${user?.name}:${eventTime}` : message.name,
      channel: "gchat",
      chat: space?.name,
      thread,
      user: { id: user?.name, name: user?.displayName, handle: user?.email },
      ...(isClick
        ? { text: label, payload }
        : { text: withAttachments(message.argumentText?.trim() || message.text, files), attachments: files }),
      sentAt: eventTime && Date.parse(eventTime),
      recipient: { space: space?.name, thread },
    },
  ];
}

export function googleChatInbound({ audience = "", project_number, keys_url }: Settings): Inbound {
  const isEndpoint = audience.includes("/");
  const { issuer, keysUrl } = isEndpoint ? AS_ENDPOINT : AS_PROJECT;
  const verify = createVerifier({ audience, issuer, keysUrl: keys_url ?? keysUrl });
  const senders = [CHAT_ACCOUNT];
  if (project_number) senders.push(`service-${project_number}@gcp-sa-gsuiteaddons.iam.gserviceaccount.com`);
  return {
    missing: missingOf({ audience }),
    async webhook(request) {
      const { email, email_verified } = await verify(request);
      // Anyone with a Google account can get an ID token for any audience.
      if (isEndpoint && !(email_verified === true && senders.includes(email as string)))
        throw unauthorized("The bearer token is not Google Chat's.");
      const event = jsonOf(request.body);
      return { events: read(event.chat ? fromAddOn(event) : event), acknowledge: () => ({ body: {} }) };
    },
  };
}
