import { type ReactNode, useEffect, useState } from "react";
import type { VoiceMessage } from "../../src/channels/voice/index.ts";
import { sentenceEnds } from "../../src/layout/split/boundaries.ts";

const NO_VOICE = "This browser could not speak. It may have no voice installed.";

/** Chrome stops partway through a long utterance, so each sentence is its own. */
function utterancesOf(text: string): SpeechSynthesisUtterance[] {
  const ends = [...sentenceEnds(text), text.length];
  return ends.map((end, index) => new SpeechSynthesisUtterance(text.slice(ends[index - 1], end).trim()));
}

/** Reads the messages out in the browser's own voice, which needs no key and no sign-in. */
export function Listen({ messages }: { messages: readonly VoiceMessage[] }): ReactNode {
  const text = messages.map((message) => message.text).join(" ");
  const [playing, setPlaying] = useState<string>();
  const [hasFailed, setHasFailed] = useState(false);
  if (playing !== undefined && playing !== text) setPlaying(undefined);

  useEffect(() => {
    if (playing === undefined) return;
    const utterances = utterancesOf(playing);
    const listening = new AbortController();
    const stop = ({ error }: Partial<SpeechSynthesisErrorEvent>): void => {
      setHasFailed(!!error && error !== "canceled" && error !== "interrupted");
      setPlaying(undefined);
    };
    utterances.at(-1)?.addEventListener("end", stop, { signal: listening.signal });
    for (const utterance of utterances) {
      utterance.addEventListener("error", stop, { signal: listening.signal });
      speechSynthesis.speak(utterance);
    }
    return () => {
      listening.abort();
      speechSynthesis.cancel();
    };
  }, [playing]);

  function toggle(): void {
    const canSpeak = "speechSynthesis" in globalThis;
    setHasFailed(!canSpeak);
    setPlaying(canSpeak && playing === undefined ? text : undefined);
  }

  return (
    <>
      {hasFailed && <small role="alert">{NO_VOICE}</small>}
      <button type="button" className="quiet" disabled={text === ""} onClick={toggle}>
        {playing === undefined ? "Listen" : "Stop"}
      </button>
    </>
  );
}
