// Who an agent with `mention_people` may notify: those who have written in the conversation, or are quoted.
import type { TurnMessage } from "../agents/agent.ts";
import type { Channel } from "../channels/channel.ts";
import { detailsOf, type HistoryEntry } from "../conversations/turns/history.ts";
import type { Person } from "../providers/core/events.ts";
import { MAX_MENTIONS, type Mentionable } from "../read/mentions.ts";

/** The latest first. The author of a forwarded message is somewhere else, and so is not among them. */
export function peopleIn(
  messages: readonly TurnMessage[],
  entries: readonly HistoryEntry[],
): Partial<Person>[] {
  const now = messages.flatMap(({ user, quote }) =>
    quote?.author && !quote.author.isSelf ? [user, quote.author] : user,
  );
  return [...now, ...entries.flatMap((entry) => detailsOf(entry).speaker ?? []).reverse()];
}

/** People choose their own names, so one that the option would refuse is passed over. */
const isUsable = (text: string | undefined): text is string =>
  text !== undefined && /^[^\0-\x1f]{1,200}$/.test(text) && text.trim() !== "" && text.isWellFormed();

/** Each person under their handle, first name and full name. `taken` is how many entries the option has already. */
export function toMentionable(
  people: readonly Partial<Person>[],
  channel: Pick<Channel, "mentionsBy">,
  taken: number,
): Mentionable[] {
  const byId = new Map<string, Mentionable[]>();
  for (const person of people) {
    const id = person[channel.mentionsBy ?? "id"];
    if (!isUsable(id) || byId.has(id)) continue;
    const names = [...new Set([person.handle, person.name?.split(" ")[0], person.name])].filter(isUsable);
    byId.set(id, names.length > 0 ? names.map((name) => ({ id, name })) : [id]);
  }
  return [...byId.values()].flat().slice(0, MAX_MENTIONS - taken);
}
