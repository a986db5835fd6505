import type { Undelivered } from "../../agents/agent.ts";
import type { Activity, Channel } from "../../channels/channel.ts";

/** What a turn needs to know about its channel. */
export type TurnChannel = Pick<
  Channel,
  "name" | "hint" | "mentionsBy" | "isSpoken" | "oneMessagePerTurn" | "optOutWords" | "defaultActivity"
>;

const describeLoss = ({ reason, arrived, parts }: Undelivered): string =>
  arrived === 0
    ? `An earlier answer of yours never arrived (${reason}).`
    : `An earlier answer of yours arrived only in part, ${arrived} of ${parts} messages (${reason}).`;

const describeInterruption = (heard: string): string =>
  heard
    ? `Your last answer was interrupted, and the caller heard nothing after "${heard.slice(-200).toWellFormed()}".`
    : "Your last answer was interrupted before the caller heard any of it.";

interface Situation {
  channel: TurnChannel;
  isGroup: boolean;
  undelivered: readonly Undelivered[];
  /** All that a caller heard of the last answer, if they interrupted it. */
  heard?: string;
  wasStopped?: boolean;
  followsTakeover?: boolean;
}

/** What the agent should know for this turn: where it is answering, and what the person missed. */
export function hintFor(situation: Situation): string {
  const { channel, isGroup, undelivered, heard, wasStopped, followsTakeover } = situation;
  const { place, advice } = channel.hint ?? { place: channel.name, advice: "Keep formatting simple." };
  return [
    `You are answering on ${place}.`,
    !channel.isSpoken && "Write standard Markdown, which is converted for you.",
    advice,
    isGroup && "This is a group chat, and each person's message starts with their name.",
    ...undelivered.map(describeLoss),
    heard !== undefined && describeInterruption(heard),
    wasStopped && "The person stopped your last turn before it was finished.",
    followsTakeover &&
      "Staff had this conversation and have given it back to you. Their messages are marked: do not copy the mark.",
  ]
    .filter(Boolean)
    .join(" ");
}

export const activityOn = (channel: TurnChannel, chosen: Activity | undefined): Activity =>
  chosen ?? channel.defaultActivity ?? "subagents";

/** Another app's chat, which shows Markdown but has no buttons or inputs. */
export const MARKDOWN_CLIENT: TurnChannel = {
  name: "text",
  hint: { place: "a chat client", advice: "All of Markdown shows well, with tables and code." },
};
