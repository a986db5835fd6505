import { useEffect, useState } from "react";
import type { ChannelName } from "../../src/channels/index.ts";
import type { RenderOptions } from "../../src/render/options.ts";
import { createStream } from "../../src/stream/stream.ts";
import type { ScreenContent } from "../screens/screen.tsx";

export interface Replay {
  markdown: string;
  channels: ChannelName[];
  options: RenderOptions<never>;
}

const TICK_MS = 50;
/** A long text is fed faster, so that no replay takes over ten seconds. */
const MAX_TICKS = 200;
const TOKEN_CHARACTERS = 5;

/** Feeds Markdown to each channel's real stream, and gives what is on each screen meanwhile. */
export function useReplay(
  replay: Replay | undefined,
  onEnd: (none: undefined) => void,
): Partial<Record<ChannelName, ScreenContent>> {
  const [screens, setScreens] = useState({});
  useEffect(() => {
    if (!replay) return undefined;
    const { markdown, channels, options } = replay;
    const streams = channels.map((channel) => ({
      channel,
      stream: createStream(channel, options),
      done: [] as unknown[],
    }));
    const step = Math.max(TOKEN_CHARACTERS, Math.ceil(markdown.length / MAX_TICKS));
    let at = 0;
    function tick(): void {
      const chunk = markdown.slice(at, at + step);
      at += step;
      if (!chunk) onEnd(undefined);
      const shown = streams.map(({ channel, stream, done }) => {
        done.push(...stream.push(chunk));
        return [channel, { messages: [...done, stream.preview() ?? []].flat() }];
      });
      setScreens(Object.fromEntries(shown));
    }
    tick();
    const timer = setInterval(tick, TICK_MS);
    return () => clearInterval(timer);
  }, [replay, onEnd]);
  return replay ? screens : {};
}
