// The preview panel's page. It has no scripts, and all that a template or its data says is escaped.
// It does load `https` images, as a mail client would.
import { stripVTControlCharacters } from "node:util";
import type { EmailMessage } from "../../../src/channels/email/index.ts";
import type { ChannelName } from "../../../src/channels/index.ts";
import { showMessage } from "../../../src/cli/view.ts";
import { escapeAttribute, escapeHtml } from "../../../src/layout/html.ts";
import type { PreviewResult } from "../../../src/tooling/lsp/preview.ts";

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src https: data:";
const STYLES = `
body { font-family: var(--vscode-font-family, sans-serif); padding: 0 16px 16px }
h1 { font-size: 1em; font-weight: normal; opacity: .8 }
pre { white-space: pre-wrap; overflow-wrap: anywhere }
.message { font: inherit; max-width: 32em; padding: 12px; border-radius: 10px; border: 1px solid var(--vscode-panel-border, gray) }
iframe { width: 100%; height: 75vh; border: 0; background: white }
[role=alert] { color: var(--vscode-errorForeground, red) }`;

/** The channel chosen, if the notification has it; or else the file's own, or email, or the first. */
export function channelOf({ channels, channel }: PreviewResult, chosen?: string): ChannelName | undefined {
  return (
    [chosen, channel, "email"].flatMap((wanted) => channels.filter((own) => own === wanted))[0] ?? channels[0]
  );
}

const alert = (text: string): string => `<p role="alert">${escapeHtml(text)}</p>`;

function messageOf(message: unknown, channel: ChannelName): string {
  if (channel !== "email")
    return `<pre class="message" dir="auto">${escapeHtml(stripVTControlCharacters(showMessage(message)))}</pre>`;
  const { subject, html } = message as EmailMessage;
  return `<h2 dir="auto">${escapeHtml(subject ?? "")}</h2><iframe title="The email" sandbox srcdoc="${escapeAttribute(html)}"></iframe>`;
}

function bodyOf(result: PreviewResult, chosen: string | undefined): string[] {
  const channel = channelOf(result, chosen);
  const shown = channel && result.previews[channel];
  const title = `<h1>${escapeHtml([result.id, channel, result.sample].filter(Boolean).join(" · "))}</h1>`;
  if (!channel || !shown) return [title, alert(result.error ?? "This notification has no template yet.")];
  if (shown.error) return [title, alert(shown.error)];
  return [
    title,
    ...shown.messages.map((message) => messageOf(message, channel)),
    `<ul>${shown.notes.map(({ message }) => `<li>${escapeHtml(message)}</li>`).join("")}</ul>`,
    `<details><summary>Request bodies</summary><pre>${escapeHtml(JSON.stringify(shown.messages, null, 2))}</pre></details>`,
  ];
}

export function pageOf(result: PreviewResult | undefined, chosen?: string): string {
  const body = result
    ? bodyOf(result, chosen).join("\n")
    : "<p>Open a notification's template to preview it.</p>";
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${POLICY}"><title>Preview</title><style>${STYLES}</style><body>${body}</body></html>`;
}
