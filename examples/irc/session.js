import { randomUUID } from "node:crypto";
import { EventEmitter } from "node:events";
import net from "node:net";
import tls from "node:tls";
import { ProviderError } from "patois/providers";

const MAX_LINE_BYTES = 512;
/** A server that sends this much with no line break is not speaking IRC. */
const MAX_UNREAD_CHARACTERS = 16_384;
const WELCOME = "001";

const isErrorReply = (command) => Number(command) >= 400 && Number(command) < 600;

/** Splits `:nick!user@host COMMAND first second :the last one` into its pieces. */
function parseLine(line) {
  const [, nick, words = "", last] = /^(?::([^! ]+)\S* +)?(.*?)(?: :(.*))?$/s.exec(line);
  const [command, ...params] = words.split(" ").filter(Boolean);
  return { nick, command, params: last === undefined ? params : [...params, last] };
}

/** Every command is checked here, so that no text can end its line and start another command. */
function checkLine(line) {
  if (!/[\r\n\0]/.test(line) && Buffer.byteLength(`${line}\r\n`) <= MAX_LINE_BYTES) return;
  throw new ProviderError(
    "permanent",
    "bad-line",
    "An IRC line cannot hold a line break or be over 512 bytes.",
  );
}

/** One connection to an IRC server. It emits `line` for each line that it receives, and `close` once. */
export class Session extends EventEmitter {
  /** Why the connection ended. Unset while it is open. */
  closedBecause;
  /** Resolves once the server has accepted the nickname. */
  ready;
  #socket;
  #timeoutMs;
  #unread = "";

  constructor(config, timeoutMs) {
    super();
    // Each send that is under way adds listeners.
    this.setMaxListeners(0);
    const { host, port } = config;
    this.#timeoutMs = timeoutMs;
    this.#socket = (config.tls ? tls : net).connect({ host, port });
    this.#socket.setEncoding("utf8").setKeepAlive(true, 60_000);
    this.#socket.on("data", (text) => this.#read(text));
    this.#socket.on("error", (error) => this.close(error.message));
    this.#socket.on("close", () => this.close("The server closed the connection."));
    this.ready = this.#register(config).catch((error) => {
      this.close(error.message);
      throw new ProviderError("retryable", "not-connected", error.message);
    });
  }

  /** Says lines to a nickname or a channel, and resolves once the server has taken them. */
  async say(target, lines) {
    // IRC acknowledges nothing, but a server answers in order: any refusal comes before the answer to a PING.
    const token = randomUUID();
    this.#write(...lines.map((line) => `PRIVMSG ${target} :${line}`), `PING :${token}`);
    const { command, params } = await this.#waitFor(({ command, params }) =>
      command === "PONG"
        ? params.at(-1) === token
        : isErrorReply(command) && params[1]?.toLowerCase() === target,
    );
    if (command !== "PONG") throw new ProviderError("permanent", command, params.at(-1));
  }

  close(reason) {
    if (this.closedBecause) return;
    this.closedBecause = reason;
    this.#socket.destroy();
    this.emit("close");
  }

  async #register({ nick, password, join }) {
    if (password) this.#write(`PASS :${password}`);
    this.#write(`NICK ${nick}`, "USER patois 0 * :Patois");
    const { command, params } = await this.#waitFor(
      ({ command }) => command === WELCOME || isErrorReply(command),
    );
    if (command !== WELCOME) throw new Error(`The server refused the nickname: ${params.at(-1)}`);
    this.#write(...join.map((channel) => `JOIN ${channel}`));
  }

  #write(...lines) {
    lines.forEach(checkLine);
    this.#socket.write(lines.map((line) => `${line}\r\n`).join(""));
  }

  #read(text) {
    const lines = (this.#unread + text).split(/\r?\n/);
    this.#unread = lines.pop();
    for (const line of lines.map(parseLine)) {
      if (line.command === "PING") this.#answerPing(line.params[0] ?? "");
      else if (line.command === "ERROR") this.close(line.params[0] || "The server reported an error.");
      else this.emit("line", line);
    }
    if (this.#unread.length > MAX_UNREAD_CHARACTERS) this.close("The server sent a line that is too long.");
  }

  #answerPing(token) {
    try {
      this.#write(`PONG :${token}`);
    } catch (error) {
      this.close(error.message);
    }
  }

  /** The next line that passes a test. If none comes, what was written may have arrived, so the outcome is `unknown`. */
  #waitFor(isWanted) {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.close("The server did not answer in time."), this.#timeoutMs);
      const stopWaiting = () => {
        clearTimeout(timer);
        this.off("line", onLine).off("close", onClose);
      };
      const onLine = (line) => {
        if (!isWanted(line)) return;
        stopWaiting();
        resolve(line);
      };
      const onClose = () => {
        stopWaiting();
        reject(new ProviderError("unknown", "disconnected", this.closedBecause));
      };
      this.on("line", onLine).on("close", onClose);
      if (this.closedBecause) onClose();
    });
  }
}
