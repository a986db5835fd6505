import type { Memory } from "../../agents/agent.ts";
import type { Conversations, OpenConversation } from "../../store/conversations.ts";

/** Read once, on first use: nothing else writes to a conversation during its turn. */
export function memoryOf(conversations: Conversations, row: OpenConversation, turn: AbortSignal): Memory {
  let loading: Promise<Map<string, string>> | undefined;
  const load = (): Promise<Map<string, string>> => {
    loading ??= conversations.recall(row.id);
    return loading;
  };
  return {
    async get(name) {
      const json = (await load()).get(name);
      return json && JSON.parse(json);
    },
    names: async () => [...(await load()).keys()],
    async set(values) {
      const changes = Object.entries(values).map(([name, value]): [string, string | undefined] => [
        name,
        JSON.stringify(value),
      ]);
      const known = await load();
      // The next turn may have begun.
      if (turn.aborted) return;
      for (const [name, json] of changes) {
        if (json === undefined) known.delete(name);
        else known.set(name, json);
      }
      await conversations.remember(row, changes);
    },
  };
}
