import { useEffect, useMemo, useRef, useSyncExternalStore } from "react";
import { type ChatOptions, type ChatState, ChatStore, EMPTY } from "./store.ts";

export interface ChatHandle
  extends ChatState,
    Pick<ChatStore, "send" | "stop" | "retry" | "reset" | "attach" | "detach"> {}

/**
 * A conversation with a gateway's flow. It connects again by itself, and keeps what is sent meanwhile.
 * @example const { messages, send } = useChat({ url: "https://bot.example.com", token: fetchToken });
 */
export function useChat(options: ChatOptions = {}): ChatHandle {
  const { url, flow, storageKey } = options;
  const latest = useRef(options);
  latest.current = options;
  const store = useMemo(
    () => new ChatStore(() => ({ ...latest.current, url, flow, storageKey })),
    [url, flow, storageKey],
  );
  useEffect(() => store.start(), [store]);
  const state = useSyncExternalStore(
    store.subscribe,
    () => store.state,
    () => EMPTY,
  );
  const { send, stop, retry, reset, attach, detach } = store;
  return { send, stop, retry, reset, attach, detach, ...state };
}
