import { type ReactNode, useEffect, useRef, useState } from "react";
import { createRoot } from "react-dom/client";
import { Chat, type ChatProps } from "../src/react/index.ts";

function Widget({ title, chat }: { title: string; chat: ChatProps }): ReactNode {
  // It connects when it is first opened, and stays connected when it is closed.
  const [isOpen, setOpen] = useState<boolean>();
  const panel = useRef<HTMLDivElement>(null);
  const launcher = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    if (isOpen !== undefined) (isOpen ? panel.current?.querySelector("textarea") : launcher.current)?.focus();
  }, [isOpen]);
  return (
    <div className="patois widget">
      <div
        role="dialog"
        aria-label={title}
        hidden={!isOpen}
        ref={panel}
        onKeyDown={({ key }) => key === "Escape" && setOpen(false)}
      >
        <header>
          <strong>{title}</strong>
          <button type="button" aria-label="Close" onClick={() => setOpen(false)}>
            ×
          </button>
        </header>
        {isOpen !== undefined && <Chat {...chat} />}
      </div>
      <button
        type="button"
        className="patois-button patois-primary"
        hidden={isOpen}
        ref={launcher}
        onClick={() => setOpen(true)}
      >
        {title}
      </button>
    </div>
  );
}

async function fetchToken(url: string): Promise<string> {
  const response = await fetch(url, { method: "POST" });
  if (!response.ok) throw new Error(`${url} answered ${response.status}.`);
  return (await response.json()).token;
}

/** Puts the chat on the page, in a shadow root that the page's styles cannot reach. The script's attributes set it up. */
export async function mount({ src, dataset }: HTMLScriptElement): Promise<void> {
  const { flow, token, tokenUrl, title = "Chat", greeting, images, theme } = dataset;
  if (!document.body) await new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));
  const host = document.body.appendChild(document.createElement("patois-widget"));
  const shadow = host.attachShadow({ mode: "open" });
  const load = (file: string): Promise<unknown> =>
    new Promise((onload) =>
      shadow.append(
        Object.assign(document.createElement("link"), {
          rel: "stylesheet",
          href: new URL(`assets/${file}`, src),
          onload,
        }),
      ),
    );
  await Promise.all(["styles.css", "widget.css"].map(load));

  const chat = {
    url: new URL(".", src).href,
    flow,
    token: tokenUrl ? () => fetchToken(tokenUrl) : token,
    greeting,
    allowedImages: images?.match(/[^\s,]+/g) ?? [],
    storageKey: `patois widget ${flow ?? ""}`,
  };
  const container = shadow.appendChild(document.createElement("div"));
  if (theme) container.dataset.theme = theme;
  createRoot(container).render(<Widget title={title} chat={chat} />);
}
