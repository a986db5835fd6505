import { type ReactNode, useState } from "react";
import { PatoisError } from "../../src/base/errors.ts";
import type { ChannelName } from "../../src/channels/index.ts";
import type { Input } from "../../src/render/input.ts";
import type { RenderOptions } from "../../src/render/options.ts";
import { render } from "../../src/render/render.ts";
import { APPS, CHANNELS } from "./apps.ts";
import type { ScreenContent } from "./screen.tsx";

export function tryRendering(
  input: Input,
  channel: ChannelName,
  options: RenderOptions<never> = {},
): ScreenContent {
  try {
    return render(input, channel, options);
  } catch (error) {
    if (error instanceof PatoisError) return { messages: [], error: error.message };
    throw error;
  }
}

/** The channels that a page shows, and the buttons that choose them. The choice is remembered under `name`. */
export function useChannels(name: string, defaults: ChannelName[]): [ChannelName[], ReactNode] {
  const [chosen, setChosen] = useState(() => localStorage.getItem(name)?.split(" ") ?? defaults);
  function toggle(channel: ChannelName): void {
    const next = chosen.includes(channel)
      ? chosen.filter((other) => other !== channel)
      : [channel, ...chosen];
    localStorage.setItem(name, next.join(" "));
    setChosen(next);
  }
  const picker = (
    <fieldset className="chips" aria-label="Channels">
      {CHANNELS.map((channel) => (
        <button
          key={channel}
          type="button"
          data-channel={channel}
          aria-pressed={chosen.includes(channel)}
          onClick={() => toggle(channel)}
        >
          {APPS[channel].title}
        </button>
      ))}
    </fieldset>
  );
  return [chosen.filter((channel): channel is ChannelName => Object.hasOwn(APPS, channel)), picker];
}
