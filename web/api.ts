import { useCallback, useEffect, useState } from "react";

const TOKEN_KEY = "patois token";

// A sign-in link carries its token in the fragment, which no server or log sees.
function storeTokenFromLink(): boolean {
  const [, given, page] = /^#token=([^&]+)(?:&page=(\w+))?/.exec(location.hash) ?? [];
  if (!given) return false;
  localStorage.setItem(TOKEN_KEY, given);
  history.replaceState(null, "", location.pathname + (page ? `#${page}` : ""));
  return true;
}
storeTokenFromLink();
addEventListener("hashchange", () => storeTokenFromLink() && location.reload());

export const token: string | undefined = localStorage.getItem(TOKEN_KEY) ?? undefined;
export const gatewayUrl: string = new URL(".", location.href).href;
export const allowedImages: string[] = [
  location.host,
  ...(document.querySelector<HTMLMetaElement>("meta[name=allowed-images]")?.content.match(/\S+/g) ?? []),
];

export function signOut(): void {
  localStorage.removeItem(TOKEN_KEY);
  sessionStorage.clear();
  location.reload();
}

export class ApiError extends Error {
  /** 0 if the gateway did not answer. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** A GET, or with a body a POST. */
export async function request(path: string, body?: object, method?: string): Promise<Response> {
  if (!token) throw new ApiError(401, "You are not signed in.");
  const headers = { authorization: `Bearer ${token}`, ...(body && { "content-type": "application/json" }) };
  const response = await fetch(path, {
    method: method ?? (body ? "POST" : "GET"),
    headers,
    body: JSON.stringify(body),
  }).catch(() => {
    throw new ApiError(0, "The gateway cannot be reached.");
  });
  if (response.ok) return response;
  const { message, errors } = await response.json().catch(() => ({ message: response.statusText }));
  throw new ApiError(response.status, errors?.[0]?.message ?? message);
}

export const api = async <Result>(path: string, body?: object): Promise<Result> =>
  (await request(path, body)).json();

export interface Live<Data> {
  data: Data | undefined;
  error: ApiError | undefined;
  refresh(): void;
}

/** A route's reply, fetched again and again while the page is in view. The last good one stays through a failure. */
export function useLive<Data>(path: string, everyMs = 1500): Live<Data> {
  const [state, setState] = useState<{ data?: Data; error?: ApiError }>({});
  const [round, setRound] = useState(0);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new round is a request to fetch now
  useEffect(() => {
    let timer = 0;
    let isMounted = true;
    async function load(): Promise<void> {
      const next = await api<Data>(path).then(
        (data) => ({ data, error: undefined }),
        (error: ApiError) => ({ error }),
      );
      if (!isMounted) return;
      // An unchanged reply keeps its identity, so that nothing is drawn again.
      setState((last) => (JSON.stringify(last) === JSON.stringify(next) ? last : { ...last, ...next }));
      // A hidden page gets no animation frames, so polling pauses.
      if (next.error?.status !== 401) timer = window.setTimeout(() => requestAnimationFrame(load), everyMs);
    }
    void load();
    return () => {
      isMounted = false;
      clearTimeout(timer);
    };
  }, [path, everyMs, round]);
  return {
    data: state.data,
    error: state.error,
    refresh: useCallback(() => setRound((count) => count + 1), []),
  };
}
