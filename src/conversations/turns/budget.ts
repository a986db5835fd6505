import type { HistoryMessage } from "../../agents/agent.ts";

/** No tokenizer fits every model. Three bytes are about one CJK character, and less than a token of English. */
const BYTES_PER_TOKEN = 3;
const TOKENS_PER_MESSAGE = 4;

const tokensOf = ({ content }: HistoryMessage): number =>
  TOKENS_PER_MESSAGE + Math.ceil(Buffer.byteLength(content) / BYTES_PER_TOKEN);

function cutTo(tokens: number, message: HistoryMessage): HistoryMessage[] {
  if (tokensOf(message) <= tokens) return [message];
  const bytes = (tokens - TOKENS_PER_MESSAGE - 1) * BYTES_PER_TOKEN;
  if (bytes <= 0) return [];
  const { read } = new TextEncoder().encodeInto(message.content, new Uint8Array(bytes));
  return [{ role: message.role, content: `${message.content.slice(0, read)}…` }];
}

/** The latest whole exchanges that fit. If not even one does, the start of each side of it. */
export function withinBudget(history: HistoryMessage[], tokens: number): HistoryMessage[] {
  let left = tokens;
  const over = history.findLastIndex((message) => {
    left -= tokensOf(message);
    return left < 0;
  });
  if (over < 0) return history;
  const start = history.findIndex(({ role }, index) => index > over && role === "user");
  if (start >= 0) return history.slice(start);
  const last = history.slice(-2);
  return last.flatMap((message) => cutTo(Math.floor(tokens / last.length), message));
}
