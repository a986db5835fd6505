import type { AgentEvent } from "../agents/agent.ts";

const withoutSpaces = (text: string): string => text.replace(/\s+/g, "");

/** For a turn that runs again after a crash: leaves out the opening words that the person has had already. */
export class RepeatFilter {
  /** What is still expected, without white space, since paragraphs may be joined differently. */
  private expected: string;
  /** Text that matches so far. It is let through after all if what follows differs. */
  private held: AgentEvent[] = [];
  private hasDiffered = false;

  constructor(delivered: readonly string[]) {
    this.expected = withoutSpaces(delivered.join(""));
  }

  /** Whether the agent said something else this time. */
  get isReworded(): boolean {
    return this.hasDiffered;
  }

  filter(event: AgentEvent): AgentEvent[] {
    if (this.expected === "" || event?.type !== "text" || typeof event.text !== "string") return [event];
    let length = 0;
    let matched = 0;
    for (; length < event.text.length && matched < this.expected.length; length++) {
      const character = event.text.charAt(length);
      if (character.trim() === "") continue;
      if (character !== this.expected.charAt(matched++)) return this.giveUp(event);
    }
    this.expected = this.expected.slice(matched);
    this.held.push(event);
    return this.expected === "" ? [{ ...event, text: event.text.slice(length).trimStart() }] : [];
  }

  private giveUp(event: AgentEvent): AgentEvent[] {
    this.expected = "";
    this.hasDiffered = true;
    return [...this.held.splice(0), event];
  }
}
