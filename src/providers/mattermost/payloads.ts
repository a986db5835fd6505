// The parts of Mattermost's payloads that Patois reads.

export interface Post {
  id: string;
  channel_id: string;
  user_id: string;
  /** Empty outside a thread. */
  root_id?: string;
  /** Set on the copy that the server keeps of a post as it was before an edit. */
  original_id?: string;
  /** Empty for an ordinary post. */
  type?: string;
  message?: string;
  file_ids?: string[];
  create_at?: number;
  edit_at?: number;
  delete_at?: number;
  props?: {
    from_bot?: string;
    from_webhook?: string;
    override_username?: string;
    attachments?: { pretext?: string; title?: string; text?: string; fallback?: string }[];
  };
  metadata?: { embeds?: { type?: string; data?: { post?: Post } }[] };
}

export interface PostList {
  posts?: Record<string, Post>;
}

export interface User {
  id: string;
  username: string;
  first_name?: string;
  last_name?: string;
  nickname?: string;
}

export interface Channel {
  id: string;
  /** `D` for a direct chat, `G` for a group chat, and `O` or `P` for a public or private channel. */
  type?: string;
  display_name?: string;
  last_post_at?: number;
}

export interface SocketEvent {
  event?: string;
  data?: {
    /** A `Post` as JSON. */
    post?: string;
    channel_type?: string;
    channel_display_name?: string;
    sender_name?: string;
  };
}

/** What an outgoing webhook or a slash command posts. */
export interface WebhookBody {
  token?: string;
  channel_id: string;
  channel_name?: string;
  user_id: string;
  user_name?: string;
  text?: string;
  post_id?: string;
  timestamp?: string | number;
  trigger_word?: string;
  /** Separated by commas. */
  file_ids?: string;
  command?: string;
  trigger_id?: string;
  root_id?: string;
  response_url?: string;
}

export interface ApiError {
  id?: string;
  message?: string;
}
