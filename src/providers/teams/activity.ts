// The fields of a Bot Framework activity that Patois reads.

export interface Account {
  id: string;
  name?: string;
  role?: string;
  /** The person's id in Microsoft Entra. */
  aadObjectId?: string;
}

export interface Entity {
  type?: string;
  /** A mention as it stands in the activity's text. */
  text?: string;
  mentioned?: Account;
  quotedReply?: { messageId?: string; senderId?: string; senderName?: string; preview?: string };
}

export interface ActivityAttachment {
  contentType?: string;
  contentUrl?: string;
  name?: string;
  content?: string | { downloadUrl?: string };
}

export interface Activity {
  type?: string;
  /** What an `invoke` asks for. */
  name?: string;
  id: string;
  timestamp?: string;
  serviceUrl?: string;
  locale?: string;
  from?: Account;
  recipient?: Account;
  conversation?: {
    id: string;
    name?: string;
    conversationType?: string;
    isGroup?: boolean;
    tenantId?: string;
  };
  text?: string;
  entities?: Entity[];
  attachments?: ActivityAttachment[];
  /** What a card submitted. */
  value?: unknown;
  channelData?: {
    tenant?: { id?: string };
    team?: { id?: string; name?: string; aadGroupId?: string };
    channel?: { name?: string };
  };
}

/** Each thread of a channel is a conversation, whose id is the channel's and then that of the thread's first post. */
export function threadOf(conversationId: string): { channelId: string; rootId: string } | undefined {
  const [channelId, rootId] = conversationId.split(";messageid=");
  return channelId && rootId ? { channelId, rootId } : undefined;
}
