import { mention, text } from "../document/builders.ts";
import type { Inline, Mention } from "../document/nodes.ts";
import { lazyPattern } from "../document/patterns.ts";

/** A person whom Markdown may notify: the platform's id, alone or with the name that the text uses. */
export type Mentionable = string | { id: string; name?: string };

export const MAX_MENTIONS = 1000;

/** On some platforms a user with one of these names would stand for everybody. */
const BROADCASTS = new Set(["all", "channel", "everyone", "here"]);
/** Slack's and Discord's `<@id>`, Google Chat's `<users/id>`, or the `@` before a name. */
const MENTION = lazyPattern(
  String.raw`<(?:@!?|users\/)([\w.:-]{1,200})(?:\|[^<>\n]{0,80})?>|(?<![\p{L}\p{N}_@/.<])@`,
  "gu",
);
const CONTINUES_NAME = lazyPattern(String.raw`^(?:[\p{L}\p{N}_@]|[.-][\p{L}\p{N}])`, "u");

/** Finds the listed people in text. Anyone else, and every broadcast, stays text. */
export class MentionFinder {
  private readonly byId = new Map<string, Mention>();
  /** By lower-case name or id. A name that two people share finds neither. */
  private readonly byName = new Map<string, Mention | undefined>();
  /** The lengths of those names, longest first, so that "@Ada King" is not taken for "@Ada". */
  private readonly lengths: number[];

  constructor(people: readonly Mentionable[]) {
    for (const person of people) {
      const { id, name } = typeof person === "string" ? { id: person, name: undefined } : person;
      const bareId = id.replace(/^(?:@|users\/)/, "");
      if (BROADCASTS.has(bareId.toLowerCase())) continue;
      const node = mention(id, name);
      this.byId.set(bareId, node);
      for (const key of [bareId.toLowerCase(), name?.replace(/^@/, "").toLowerCase()]) {
        if (!key || BROADCASTS.has(key)) continue;
        const isShared = this.byName.has(key) && this.byName.get(key)?.id !== id;
        this.byName.set(key, isShared ? undefined : node);
      }
    }
    this.lengths = [...new Set([...this.byName.keys()].map((key) => key.length))].sort((a, b) => b - a);
  }

  /** Text as nodes, with a mention wherever it names a listed person. */
  split(value: string): Inline[] {
    const nodes: Inline[] = [];
    let from = 0;
    for (const { 0: written, 1: id, index } of value.matchAll(MENTION())) {
      const found = id ? { node: this.byId.get(id), length: written.length } : this.named(value, index);
      if (!found?.node || index < from) continue;
      if (index > from) nodes.push(text(value.slice(from, index)));
      nodes.push({ ...found.node });
      from = index + found.length;
    }
    if (from < value.length) nodes.push(text(value.slice(from)));
    return nodes;
  }

  private named(value: string, at: number): { node: Mention | undefined; length: number } | undefined {
    for (const length of this.lengths) {
      const end = at + 1 + length;
      const name = value.slice(at + 1, end).toLowerCase();
      if (end <= value.length && this.byName.has(name) && !CONTINUES_NAME().test(value.slice(end, end + 2)))
        return { node: this.byName.get(name), length: length + 1 };
    }
    return undefined;
  }
}
