import { createElement, memo, type ReactNode, useContext, useEffect, useState } from "react";
import { type NodeProps, SettingsContext } from "../context.ts";
import type { Token } from "./highlight.ts";

/** Code that is still growing is coloured only when it pauses. */
const HIGHLIGHT_DELAY_MS = 120;
const MAX_COLOURED_CHARACTERS = 50_000;
const COPIED_MS = 2000;

/** Reads a fence's info, as in `ts title="app.ts" {1,3-5}` or `ts:app.ts`. */
function readInfo(info: string): {
  language: string;
  name: string | undefined;
  isMarked(line: number): boolean;
} {
  const [, language = "", after] = /^([\w+#.-]*)(?::([^\s{]+))?/.exec(info) ?? [];
  const [, quoted, bare] = /\b(?:title|file|filename)=(?:["']([^"']*)["']|(\S+))/.exec(info) ?? [];
  const ranges = (/\{([\d\s,-]+)\}/.exec(info)?.[1] ?? "")
    .split(",")
    .map((range) => range.split("-").map(Number));
  const name = quoted ?? bare ?? after ?? /\s([\w./-]+\.\w+)(?!\S)/.exec(info)?.[1];
  return {
    language: language.toLowerCase(),
    name,
    isMarked: (line) => ranges.some(([from = 0, to = from]) => line >= from && line <= to),
  };
}

export function CopyButton({ text }: { text: string }): ReactNode {
  const { labels } = useContext(SettingsContext);
  const [isCopied, setCopied] = useState(false);
  useEffect(() => {
    const timer = isCopied ? setTimeout(setCopied, COPIED_MS, false) : undefined;
    return () => clearTimeout(timer);
  }, [isCopied]);
  async function copy(): Promise<void> {
    // A page that is not on HTTPS has no clipboard API.
    const writeOnCopy = (event: ClipboardEvent): void => {
      event.clipboardData?.setData("text/plain", text);
      event.preventDefault();
    };
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
    } catch {
      document.addEventListener("copy", writeOnCopy);
      setCopied(document.execCommand("copy"));
      document.removeEventListener("copy", writeOnCopy);
    }
  }
  return (
    <button type="button" className="patois-copy" onClick={copy} aria-live="polite">
      {isCopied ? labels.copied : labels.copy}
    </button>
  );
}

const Line = memo(({ text, tokens, isMarked }: { text: string; tokens?: Token[]; isMarked: boolean }) => {
  const isCurrent = tokens?.map(([tokenText]) => tokenText).join("") === text;
  const content = isCurrent
    ? tokens?.map(([tokenText, className], key) => createElement("span", { key, className }, tokenText))
    : text;
  return createElement(isMarked ? "mark" : "span", { className: "patois-line" }, content, "\n");
});

export function Code({ node: { value, lang, meta } }: NodeProps<"code">): ReactNode {
  const { labels } = useContext(SettingsContext);
  const { language, name, isMarked } = readInfo(`${lang ?? ""} ${meta ?? ""}`);
  const [tokens, setTokens] = useState<Token[][]>();
  useEffect(() => {
    if (!language || value.length > MAX_COLOURED_CHARACTERS) return undefined;
    // If it cannot be loaded, the code stays plain.
    const colour = (): unknown =>
      import("./highlight.ts").then(({ highlight }) => setTokens(highlight(value, language))).catch(() => {});
    const timer = setTimeout(colour, HIGHLIGHT_DELAY_MS);
    return () => clearTimeout(timer);
  }, [value, language]);
  const lines = value.replace(/\n$/, "").split("\n");
  return (
    <figure className="patois-code" dir="ltr">
      <figcaption>
        <span>{name ?? (language || labels.code)}</span>
        <CopyButton text={value} />
      </figcaption>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <pre tabIndex={0}>
        <code>
          {lines.map((text, key) =>
            createElement(Line, { key, text, tokens: tokens?.[key], isMarked: isMarked(key + 1) }),
          )}
        </code>
      </pre>
    </figure>
  );
}
