import type { Json } from "../../../providers/core/http.ts";
import type { Memory } from "../../agent.ts";

/** A serializer's name for a value's encoding, and the value in base64. */
type Packed = [type: string, data: string];

interface Stored {
  checkpoint: Packed;
  metadata: Packed;
  parent: string | undefined;
}

type Name = [
  kind: "checkpoint" | "write",
  namespace: string,
  checkpoint: string,
  ...order: (string | number)[],
];

const PREFIX = "langgraph ";
/** A task has at most one write to each of these, and a later one takes its place. */
const SPECIAL_WRITES = ["__error__", "__scheduled__", "__interrupt__", "__resume__"];

const nameOf = (...name: Name): string => PREFIX + JSON.stringify(name);

async function namesIn(memory: Memory): Promise<Name[]> {
  const names = (await memory.names()).filter((name) => name.startsWith(PREFIX)).sort();
  return names.map((name) => JSON.parse(name.slice(PREFIX.length)));
}

/**
 * Deletes all but the last checkpoint of the graph and of each subgraph that keeps its own state, since each
 * holds the whole history. Only for when no interrupt is waiting.
 */
export async function pruneCheckpoints(memory: Memory): Promise<void> {
  const names = await namesIn(memory);
  const lasting = names.filter(([kind, namespace]) => kind === "checkpoint" && !namespace.includes(":"));
  const latest = new Map(lasting.map(([, namespace, id]) => [namespace, id]));
  const old = names.filter(([, namespace, id]) => latest.get(namespace) !== id);
  if (old.length > 0) await memory.set(Object.fromEntries(old.map((name) => [nameOf(...name), undefined])));
}

/** Keeps one thread's checkpoints in its conversation's memory. `Base` is LangGraph's `BaseCheckpointSaver`. */
export function createCheckpointer(Base: new () => Json, memory: Memory): object {
  const saver = new Base();
  const unpack = ([type, data]: Packed): Promise<Json> =>
    saver.serde.loadsTyped(type, new Uint8Array(Buffer.from(data, "base64")));
  async function pack(value: unknown): Promise<Packed> {
    const [type, data] = await saver.serde.dumpsTyped(value);
    return [type, Buffer.from(data).toString("base64")];
  }
  const at = ({ thread_id, checkpoint_ns = "" }: Json, checkpoint_id: string): object => ({
    configurable: { thread_id, checkpoint_ns, checkpoint_id },
  });

  async function idsIn({ checkpoint_ns = "" }: Json): Promise<string[]> {
    const own = (await namesIn(memory)).filter(
      ([kind, namespace]) => kind === "checkpoint" && namespace === checkpoint_ns,
    );
    return own.map(([, , id]) => id).reverse();
  }

  async function getTuple({ configurable: where = {} }: Json): Promise<object | undefined> {
    const { checkpoint_ns: namespace = "" } = where;
    const id = where.checkpoint_id ?? (await idsIn(where))[0];
    const stored = await memory.get<Stored>(nameOf("checkpoint", namespace, id));
    if (!stored) return undefined;
    const pendingWrites = [];
    for (const name of await namesIn(memory)) {
      if (name[0] !== "write" || name[1] !== namespace || name[2] !== id) continue;
      const [task, channel, value] = (await memory.get<[string, string, Packed]>(nameOf(...name))) ?? [];
      if (value) pendingWrites.push([task, channel, await unpack(value)]);
    }
    return {
      config: at(where, id),
      parentConfig: stored.parent && at(where, stored.parent),
      checkpoint: await unpack(stored.checkpoint),
      metadata: await unpack(stored.metadata),
      pendingWrites,
    };
  }

  return Object.assign(saver, {
    getTuple,
    async *list({ configurable: where = {} }: Json, { before, limit }: Json = {}) {
      const last = before?.configurable?.checkpoint_id;
      for (const id of (await idsIn(where)).filter((own) => !last || own < last).slice(0, limit))
        yield await getTuple(at(where, id));
    },
    async put({ configurable: where }: Json, checkpoint: Json, metadata: Json) {
      const stored: Stored = {
        checkpoint: await pack(checkpoint),
        metadata: await pack(metadata),
        parent: where.checkpoint_id,
      };
      await memory.set({ [nameOf("checkpoint", where.checkpoint_ns ?? "", checkpoint.id)]: stored });
      return at(where, checkpoint.id);
    },
    async putWrites({ configurable: where }: Json, writes: [string, unknown][], task: string, path = "") {
      const values: Record<string, unknown> = {};
      for (const [index, [channel, value]] of writes.entries()) {
        const isSpecial = SPECIAL_WRITES.includes(channel);
        const place = isSpecial ? channel : String(index).padStart(6, "0");
        const name = nameOf("write", where.checkpoint_ns ?? "", where.checkpoint_id, path, task, place);
        if (isSpecial || !(await memory.get(name))) values[name] = [task, channel, await pack(value)];
      }
      await memory.set(values);
    },
  });
}
