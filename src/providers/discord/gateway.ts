import { ProviderError } from "../core/errors.ts";
import type { Api, Json } from "../core/http.ts";
import type { ListenOptions } from "../core/inbound.ts";
import { openSocket, type Socket } from "../core/socket.ts";
import { firstResponse, readInteraction, readMessage } from "./events.ts";

const OP = {
  dispatch: 0,
  heartbeat: 1,
  identify: 2,
  resume: 6,
  reconnect: 7,
  invalid: 9,
  hello: 10,
  ack: 11,
};
const [GUILD_MESSAGES, DIRECT_MESSAGES, MESSAGE_CONTENT] = [1 << 9, 1 << 12, 1 << 15];
/** After these close codes, connecting again cannot help. */
const FATAL: Record<number, string> = {
  4004: "Discord refused the token.",
  4011: "The bot is in too many servers for one socket.",
  4014: "Turn on the Message Content intent in Discord's developer portal, or set mention_only.",
};
const SESSION_LOST = new Set<number | undefined>([4007, 4009]);

interface Session {
  id: string;
  url: string;
  me: string;
}

/** Keeps its session between connections, so that Discord sends again what was missed. */
export function gatewayListener(api: Api, token: string): (options: ListenOptions) => Promise<void> {
  let session: Session | undefined;
  let seq: number | null = null;

  function greet(socket: Socket, wantsAsides: boolean): void {
    // Mentions and direct messages have their text without the intent that needs Discord's leave.
    const intents = GUILD_MESSAGES | DIRECT_MESSAGES | (wantsAsides ? MESSAGE_CONTENT : 0);
    const properties = { os: process.platform, browser: "patois", device: "patois" };
    if (session) socket.send({ op: OP.resume, d: { token, session_id: session.id, seq } });
    else socket.send({ op: OP.identify, d: { token, intents, properties } });
  }

  async function dispatch(type: string, data: Json, take: ListenOptions["take"]): Promise<void> {
    if (type === "READY") session = { id: data.session_id, url: data.resume_gateway_url, me: data.user.id };
    if (type === "MESSAGE_CREATE" && session) await take(readMessage(data, session.me));
    if (type !== "INTERACTION_CREATE") return;
    const json = firstResponse(data, await take(readInteraction(data)));
    api(`/interactions/${data.id}/${data.token}/callback`, { json }).catch(() => {});
  }

  return async ({ take, wantsAsides, signal }) => {
    const url = session?.url ?? (await api("/gateway/bot")).json.url;
    const socket = await openSocket(`${url}?v=10&encoding=json`, signal).catch((error) => {
      session = undefined;
      throw error;
    });
    let timer: NodeJS.Timeout | undefined;
    let isAnswered = true;
    const beat = (): void => socket.send({ op: OP.heartbeat, d: seq });
    const beatOrDrop = (): void => {
      if (isAnswered) beat();
      else socket.drop();
      isAnswered = false;
    };
    try {
      for await (const { op, t, d, s } of socket.frames) {
        if (op === OP.invalid && !d) session = undefined;
        if (op === OP.invalid || op === OP.reconnect) return;
        if (op === OP.ack) isAnswered = true;
        if (op === OP.heartbeat) beat();
        if (op === OP.hello) {
          timer = setInterval(beatOrDrop, d.heartbeat_interval);
          greet(socket, wantsAsides);
        }
        if (op !== OP.dispatch) continue;
        await dispatch(t, d, take);
        // Only once it is stored, so that a resume brings back whatever was not.
        seq = s;
      }
    } finally {
      clearInterval(timer);
    }
    const code = socket.closeCode() ?? 0;
    if (SESSION_LOST.has(code)) session = undefined;
    if (FATAL[code]) throw new ProviderError("permanent", code, FATAL[code]);
  };
}
