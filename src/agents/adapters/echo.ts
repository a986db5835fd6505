import type { Turn } from "../agent.ts";

/** Says the person's text back a word at a time, so that a channel can be tried before there is an agent. */
export async function* echo({ text }: Turn): AsyncGenerator<string> {
  for (const [word] of text.matchAll(/\S+\s*|\s+/g)) yield word;
}
