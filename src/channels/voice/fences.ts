// Models fence things that are not programs, such as a booking code or a draft of a message.
import type { Code } from "../../document/nodes.ts";
import { lazyPattern } from "../../document/patterns.ts";
import type { ChannelOptions } from "../../layout/format.ts";
import { classifyLine } from "../../read/markdown/blocks/code-signs.ts";

const PLAIN_LANGUAGES = new Set(["", "text", "txt", "plain", "plaintext", "none", "markdown", "md", "email"]);
const MAX_PROSE_LENGTH = 1000;
/** A PIN, a voucher, a phone number or an account number. */
const SHORT_CODE = /^(?=.*\d|[A-Z-]+$)[+#]?[A-Za-z\d][A-Za-z\d -]{2,39}$/;
const SIGNS_OF_CODE =
  /[{}<>=\\|_`~^]|\w\(|\w\[|;$|(?:^|\s)(?:--?[a-z]|[./]{1,2}\w|\$[ A-Za-z(])|^\s*(?:\/\/|#!)|^\s{2}|\t/m;
const SENTENCE_LIKE = lazyPattern(String.raw`\p{L}[,.!?]? \p{L}|[\u3040-\u9FFF]{2}`, "u");

/** Whether a code block holds something that a listener can use. */
export function isSayable({ value, lang }: Code): boolean {
  const text = value.trim();
  if (text.length > MAX_PROSE_LENGTH) return false;
  // Digits alone are a code whatever the fence calls them.
  if (/^\d[\d -]{2,22}$/.test(text)) return true;
  if (!PLAIN_LANGUAGES.has(lang?.toLowerCase() ?? "") || SIGNS_OF_CODE.test(text)) return false;
  const lines = text.split("\n").filter((line) => line.trim() !== "");
  if (lines.length <= 10 && lines.every((line) => SHORT_CODE.test(line))) return true;
  const isCode = (line: string): boolean => ["certain", "likely"].includes(classifyLine(line.trim()));
  return SENTENCE_LIKE().test(text) && !lines.some(isCode);
}

/** A fenced PIN is not an amount, so where Patois spells numbers it must spell each digit. */
export function withDigitsApart(code: string, { numbers = "digits" }: ChannelOptions): string {
  const isPin = /^\d{3,}$/.test(code.trim());
  return isPin && numbers !== "digits" ? [...code.trim()].join(" ") : code;
}
