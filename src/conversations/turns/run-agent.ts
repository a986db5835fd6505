import type { Agent, AgentEvent, Turn } from "../../agents/agent.ts";
import { MAX_EMOJI_LENGTH } from "../../agents/agent.ts";
import { untilAborted } from "../../base/abort.ts";
import { describe, PatoisError } from "../../base/errors.ts";
import type { Answer, Change } from "./answer.ts";

/** Where an agent's events go. */
export interface AnswerSink {
  answer: Answer;
  /** The agent is not read further until a returned promise settles. */
  onChange?(change: Change): unknown;
  /** Takes a file that the agent sends. It may give an event to show in its place. */
  onFile(id: string): Promise<AgentEvent | undefined>;
  /** Reacts to the person's message. False if that could not be done. */
  onReact?(emoji: string): Promise<boolean>;
  /** Gives the events to use in place of one, which lets a second run leave out what the first has said. */
  filter?(event: AgentEvent): AgentEvent[];
}

function checkEmoji(emoji: unknown): string {
  if (typeof emoji === "string" && emoji.trim() !== "" && emoji.length <= MAX_EMOJI_LENGTH)
    return emoji.trim();
  throw new PatoisError(
    "invalid-input",
    `A react event needs one emoji, but this one has ${describe(emoji)}.`,
  );
}

/**
 * Reads an agent's events into the answer, until it ends or the turn's signal aborts.
 * Resolves with the emoji of a reaction that could not be made, if there was one.
 */
export function runAgent(
  agent: Agent,
  turn: Turn,
  sink: AnswerSink,
  maxCharacters: number,
): Promise<string | undefined> {
  const { answer, onChange, onFile, onReact, filter } = sink;
  let unsentReaction: string | undefined;

  /** Carries out an event that has an effect outside the answer. It may give one to add in its place. */
  async function act(event: AgentEvent & { type: "file" | "react" }): Promise<AgentEvent | undefined> {
    if (event.type === "file") return onFile(event.id);
    const emoji = checkEmoji(event.emoji);
    answer.size += MAX_EMOJI_LENGTH;
    if (await onReact?.(emoji)) answer.reaction = emoji;
    else unsentReaction = emoji;
    return undefined;
  }

  return untilAborted(turn.signal, async () => {
    for await (const yielded of agent(turn)) {
      const given: AgentEvent = typeof yielded === "string" ? { type: "text", text: yielded } : yielded;
      if (answer.size + (given?.type === "text" ? given.text?.length : 0) > maxCharacters)
        throw new Error(`The answer passed ${maxCharacters} characters.`);
      const hasEffect = given?.type === "file" || given?.type === "react";
      const shown = hasEffect && !turn.signal.aborted ? await act(given) : given;
      if (turn.signal.aborted) break;
      if (hasEffect && !shown) continue;
      for (const event of filter ? filter(shown as AgentEvent) : [shown as AgentEvent]) {
        for (const change of answer.add(event)) {
          const pause = onChange?.(change);
          if (pause) await pause;
        }
      }
      if (answer.isSilent) break;
    }
    return unsentReaction;
  });
}
