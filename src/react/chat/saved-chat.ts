// Keeps a chat in `sessionStorage`, so that it outlasts a page.

import type { ChatMessage } from "./messages.ts";

interface SavedChat {
  conversation: string | undefined;
  messages: readonly ChatMessage[];
}

/** The message that is being answered is saved as failed, because its answer is lost if the page closes now. */
export function saveChat(
  key: string,
  { conversation, messages }: SavedChat,
  pendingId: number | undefined,
): void {
  const saved = messages.map((message) =>
    message.id === pendingId ? { ...message, status: "failed" } : message,
  );
  try {
    sessionStorage.setItem(key, JSON.stringify({ conversation, messages: saved }));
  } catch {
    // If storage is full or forbidden, the chat still works. It is only not restored.
  }
}

/** Nothing, if no chat was saved or it cannot be read. */
export function loadChat(key: string): (SavedChat & { lastId: number }) | undefined {
  try {
    const { conversation, messages }: SavedChat = JSON.parse(sessionStorage.getItem(key) ?? "");
    return { conversation, messages, lastId: Math.max(0, ...messages.map(({ id }) => id)) };
  } catch {
    return undefined;
  }
}
