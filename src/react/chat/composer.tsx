import { type KeyboardEvent, memo, type NamedExoticComponent, type SyntheticEvent, useState } from "react";
import type { Labels } from "../context.ts";
import type { ChatHandle } from "./use-chat.ts";

interface ComposerProps extends Pick<ChatHandle, "isBusy" | "send" | "stop"> {
  labels: Labels;
}

export const Composer: NamedExoticComponent<ComposerProps> = memo(({ isBusy, send, stop, labels }) => {
  const [draft, setDraft] = useState("");
  function submit(event: SyntheticEvent): void {
    event.preventDefault();
    send(draft.trim());
    setDraft("");
  }
  function onKeyDown(event: KeyboardEvent): void {
    // While a word is being composed, Enter only picks it.
    if (event.key === "Enter" && !event.shiftKey && !event.nativeEvent.isComposing) submit(event);
  }
  const stops = isBusy && draft.trim() === "";
  return (
    <form className="patois-composer" onSubmit={submit}>
      <textarea
        rows={1}
        dir="auto"
        value={draft}
        placeholder={labels.placeholder}
        aria-label={labels.placeholder}
        onChange={({ target }) => setDraft(target.value)}
        onKeyDown={onKeyDown}
      />
      <button
        className="patois-button patois-primary"
        type={stops ? "button" : "submit"}
        onClick={stops ? stop : undefined}
      >
        {stops ? labels.stop : labels.send}
      </button>
    </form>
  );
});
