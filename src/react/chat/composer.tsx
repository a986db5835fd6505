import {
  type ClipboardEvent,
  type KeyboardEvent,
  memo,
  type NamedExoticComponent,
  type ReactNode,
  type SyntheticEvent,
  useRef,
  useState,
} from "react";
import type { Labels } from "../context.ts";
import { Attachments } from "./files.tsx";
import type { ChatHandle } from "./use-chat.ts";

interface ComposerProps
  extends Pick<ChatHandle, "isBusy" | "send" | "stop" | "canAttach" | "attachments" | "attach" | "detach"> {
  labels: Labels;
}

function AttachButton({ label, attach }: { label: string; attach: ChatHandle["attach"] }): ReactNode {
  const picker = useRef<HTMLInputElement>(null);
  return (
    <>
      <input
        type="file"
        multiple
        hidden
        ref={picker}
        onChange={({ target }) => {
          attach(target.files ?? []);
          // So that the same file can be chosen again.
          target.value = "";
        }}
      />
      <button
        type="button"
        className="patois-button patois-attach"
        aria-label={label}
        title={label}
        onClick={() => picker.current?.click()}
      >
        <svg viewBox="0 0 24 24" aria-hidden="true">
          <path d="M17 7v9a5 5 0 0 1-10 0V6.5a3.5 3.5 0 0 1 7 0V16a2 2 0 0 1-4 0V8" />
        </svg>
      </button>
    </>
  );
}

export const Composer: NamedExoticComponent<ComposerProps> = memo((props) => {
  const { isBusy, send, stop, canAttach, attachments, attach, detach, labels } = props;
  const [draft, setDraft] = useState("");
  const field = useRef<HTMLTextAreaElement>(null);
  const isUploading = attachments.some(({ status }) => status === "uploading");
  const isEmpty = draft.trim() === "" && !attachments.some(({ status }) => status === "ready");

  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    if (isUploading) return;
    send(draft.trim());
    setDraft("");
  }
  function onKeyDown(event: KeyboardEvent): void {
    // While a word is being composed, Enter only picks it.
    if (event.key === "Enter" && !event.shiftKey && !event.nativeEvent.isComposing) submit(event);
  }
  function onPaste(event: ClipboardEvent): void {
    const { files, types } = event.clipboardData;
    // Office programs put a picture of copied text beside the text itself.
    const isText = types.includes("text/plain") && types.includes("text/html");
    if (!canAttach || files.length === 0 || isText) return;
    event.preventDefault();
    attach(files);
  }
  function onRemove(key: number): void {
    detach(key);
    // The button that has the focus is about to go.
    field.current?.focus();
  }

  const stops = isBusy && isEmpty;
  return (
    <form className="patois-composer" onSubmit={submit}>
      {attachments.length > 0 && <Attachments {...{ attachments, labels, onRemove }} />}
      {canAttach && <AttachButton label={labels.attach} attach={attach} />}
      <textarea
        rows={1}
        dir="auto"
        ref={field}
        value={draft}
        placeholder={labels.placeholder}
        aria-label={labels.placeholder}
        onChange={({ target }) => setDraft(target.value)}
        onKeyDown={onKeyDown}
        onPaste={onPaste}
      />
      <button
        className="patois-button patois-primary"
        type={stops ? "button" : "submit"}
        disabled={isUploading && !stops}
        onClick={stops ? stop : undefined}
      >
        {stops ? labels.stop : labels.send}
      </button>
    </form>
  );
});
