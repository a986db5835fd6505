// How a model that can only write text stays silent or reacts: it writes a marker, which becomes an event.

import type { AgentEvent } from "./agent.ts";
import { MAX_EMOJI_LENGTH } from "./agent.ts";

type TextEvent = AgentEvent & { type: "text" };

const SILENCE = "[NO_REPLY]";
/** The history records a reaction in the same words, so a model that imitates it reacts too. */
const REACTION_START = "[Reacted with ";

const MARKER = /\[NO_REPLY\]|\[Reacted with ([^\s\w[\]]{1,32})\]/gi;
/** What a model may put around a marker, such as backticks or a full stop. */
const ONLY_DECORATION = /^[\s*_`"'.]*$/;

export const MARKER_HINT: string =
  `Not every message needs an answer from you. To say nothing, write only ${SILENCE}. ` +
  `To react with an emoji, write ${REACTION_START}👍], with the emoji that fits.`;

function mayBecomeMarker(text: string): boolean {
  const start = text.toLowerCase();
  const reaction = REACTION_START.toLowerCase();
  if (SILENCE.toLowerCase().startsWith(start) || reaction.startsWith(start)) return true;
  return (
    start.startsWith(reaction) && !text.includes("]") && text.length <= reaction.length + MAX_EMOJI_LENGTH
  );
}

/** Takes the markers out of streamed text, holding back whatever may turn out to be one. */
class MarkerFilter {
  wantsSilence = false;
  hasSpoken = false;
  private held: TextEvent | undefined;
  private hasMarker = false;

  *write(event: TextEvent): Generator<AgentEvent> {
    if (this.held?.id !== event.id) yield* this.flush();
    const written = (this.held?.text ?? "") + event.text;
    for (const [, emoji] of written.matchAll(MARKER)) {
      this.hasMarker = true;
      if (emoji) yield { type: "react", emoji };
      else this.wantsSilence = true;
    }
    const text = written.replace(MARKER, "");
    const bracket = text.lastIndexOf("[");
    const certain = bracket >= 0 && mayBecomeMarker(text.slice(bracket)) ? text.slice(0, bracket) : text;
    this.hasSpoken ||= !ONLY_DECORATION.test(certain);
    const ready = this.hasSpoken ? certain : "";
    this.held = { ...event, text: text.slice(ready.length) };
    if (ready) yield { ...event, text: ready };
  }

  /** Gives out what was held, which has turned out to be no marker. */
  *flush(): Generator<AgentEvent> {
    const { held } = this;
    this.held = undefined;
    if (!held?.text || (this.hasMarker && !this.hasSpoken && ONLY_DECORATION.test(held.text))) return;
    this.hasSpoken = true;
    yield held;
  }
}

/** Replaces markers with `react` and `silent` events. A model that says anything else as well is not silenced. */
export async function* readMarkers(events: AsyncIterable<AgentEvent>): AsyncGenerator<AgentEvent> {
  const filter = new MarkerFilter();
  let hasAsked = false;
  for await (const event of events) {
    if (event.type === "text") {
      yield* filter.write(event);
      continue;
    }
    // Some providers report usage between tokens.
    if (event.type !== "usage") yield* filter.flush();
    hasAsked ||= event.type === "interrupt";
    yield event;
  }
  yield* filter.flush();
  if (filter.wantsSilence && !filter.hasSpoken && !hasAsked) yield { type: "silent" };
}
