import type { Undelivered } from "../../agents/agent.ts";
import type { Activity, Channel } from "../../channels/channel.ts";

/** What a turn needs to know about its channel. */
export type TurnChannel = Pick<Channel, "name" | "hint" | "isSpoken" | "defaultActivity">;

const lossOf = ({ reason, arrived, parts }: Undelivered): string =>
  arrived === 0
    ? `An earlier answer of yours never arrived (${reason}).`
    : `An earlier answer of yours arrived only in part, ${arrived} of ${parts} messages (${reason}).`;

const cutOf = (heard: string): string =>
  heard
    ? `Your last answer was interrupted, and the caller heard nothing after "${heard.slice(-200).toWellFormed()}".`
    : "Your last answer was interrupted before the caller heard any of it.";

/** What the agent should know for this turn: where it is answering, and what the person missed. */
export function hintFor(channel: TurnChannel, undelivered: readonly Undelivered[], heard?: string): string {
  const { place, advice } = channel.hint ?? { place: channel.name, advice: "Keep formatting simple." };
  const form = channel.isSpoken ? "" : " Write standard Markdown, which is converted for you.";
  const losses = [...undelivered.map(lossOf), ...(heard === undefined ? [] : [cutOf(heard)])];
  return [`You are answering on ${place}.${form} ${advice}`, ...losses].join(" ");
}

export const activityOn = (channel: TurnChannel, chosen: Activity | undefined): Activity =>
  chosen ?? channel.defaultActivity ?? "subagents";
