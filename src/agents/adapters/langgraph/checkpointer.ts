// A LangGraph checkpointer that keeps one thread in its conversation's memory.
import { memoizeAsync } from "../../../base/memoize.ts";
import type { Memory } from "../../agent.ts";
import { type Layout, Pieces } from "./pieces.ts";

/** LangGraph's `BaseCheckpointSaver`. */
export type SaverClass = new () => {
  serde: {
    dumpsTyped(value: unknown): Promise<[type: string, data: Uint8Array]>;
    loadsTyped(type: string, data: Uint8Array): Promise<unknown>;
  };
};

interface Address {
  thread_id?: string;
  checkpoint_ns?: string;
  checkpoint_id?: string;
  /** Set by a caller that will not change what it loads. */
  isReadOnly?: boolean;
}

interface Config {
  configurable?: Address;
}

/** JSON in pieces, or a serializer's name for an encoding and the value in base64. Older checkpoints have only the latter. */
type Packed = { layout: Layout } | [type: string, data: string];

interface StoredCheckpoint {
  checkpoint: Packed;
  metadata: Packed;
  parent: string | undefined;
}

type StoredWrite = [task: string, channel: string, value: Packed];

type Name = [
  kind: "checkpoint" | "write",
  namespace: string,
  checkpoint: string,
  ...order: (string | number)[],
];

interface Checkpointer {
  /**
   * Deletes all but the last checkpoint of the graph and of each subgraph that keeps its own state. Only for when no
   * interrupt is waiting.
   */
  prune(): Promise<void>;
}

const PREFIX = "langgraph ";
/** A task has at most one write to each of these, and a later one takes its place. */
const SPECIAL_WRITES = ["__error__", "__scheduled__", "__interrupt__", "__resume__"];

const nameOf = (...name: Name): string => PREFIX + JSON.stringify(name);

const configAt = ({ thread_id, checkpoint_ns = "" }: Address, checkpoint_id: string): Config => ({
  configurable: { thread_id, checkpoint_ns, checkpoint_id },
});

async function namesIn(memory: Memory): Promise<Name[]> {
  const names = (await memory.names()).filter((name) => name.startsWith(PREFIX)).sort();
  return names.map((name) => JSON.parse(name.slice(PREFIX.length)));
}

/** Newest first. */
async function checkpointIds(memory: Memory, { checkpoint_ns = "" }: Address): Promise<string[]> {
  return (await namesIn(memory))
    .filter(([kind, namespace]) => kind === "checkpoint" && namespace === checkpoint_ns)
    .map(([, , id]) => id)
    .reverse();
}

async function layoutsAt(memory: Memory, name: Name): Promise<Layout[]> {
  const stored = (await memory.get(nameOf(...name))) as StoredCheckpoint | StoredWrite;
  const values = Array.isArray(stored) ? [stored[2]] : [stored.checkpoint, stored.metadata];
  return values.flatMap((packed) => ("layout" in packed ? [packed.layout] : []));
}

export function createCheckpointer(Base: SaverClass, memory: Memory): Checkpointer {
  const saver = new Base();
  const loadPieces = memoizeAsync(() => Pieces.load(memory));
  /** A turn looks at the state and then runs from it, and reviving every message is most of what a long one costs. */
  let lookedAt: { name: string; checkpoint: unknown } | undefined;
  let lastSave = Promise.resolve();

  async function pack(value: unknown): Promise<Packed> {
    const [type, data] = await saver.serde.dumpsTyped(value);
    if (type !== "json") return [type, Buffer.from(data).toString("base64")];
    return { layout: (await loadPieces()).split(new TextDecoder().decode(data)) };
  }

  async function unpack(packed: Packed): Promise<unknown> {
    if (Array.isArray(packed))
      return saver.serde.loadsTyped(packed[0], new Uint8Array(Buffer.from(packed[1], "base64")));
    return saver.serde.loadsTyped("json", new TextEncoder().encode((await loadPieces()).join(packed.layout)));
  }

  /** One after another, since a value may use pieces that an earlier save is still writing. */
  function save(values: Record<string, unknown>): Promise<void> {
    lastSave = lastSave.then(async () => memory.set({ ...(await loadPieces()).takeChanges(), ...values }));
    return lastSave;
  }

  async function getTuple({ configurable: address = {} }: Config): Promise<object | undefined> {
    const { checkpoint_ns: namespace = "" } = address;
    const id = address.checkpoint_id ?? (await checkpointIds(memory, address))[0];
    const stored = id && (await memory.get<StoredCheckpoint>(nameOf("checkpoint", namespace, id)));
    if (!id || !stored) return undefined;
    const pendingWrites = [];
    for (const name of await namesIn(memory)) {
      if (name[0] !== "write" || name[1] !== namespace || name[2] !== id) continue;
      const [task, channel, value] = (await memory.get<StoredWrite>(nameOf(...name))) ?? [];
      if (value) pendingWrites.push([task, channel, await unpack(value)]);
    }
    const checkpointName = nameOf("checkpoint", namespace, id);
    const revived = lookedAt?.name === checkpointName ? lookedAt.checkpoint : undefined;
    lookedAt = undefined;
    const checkpoint = revived ?? (await unpack(stored.checkpoint));
    // LangGraph applies pending writes even to a state that it only shows.
    if (address.isReadOnly && pendingWrites.length === 0) lookedAt = { name: checkpointName, checkpoint };
    return {
      config: configAt(address, id),
      parentConfig: stored.parent && configAt(address, stored.parent),
      checkpoint,
      metadata: await unpack(stored.metadata),
      pendingWrites,
    };
  }

  return Object.assign(saver, {
    getTuple,
    async *list(
      { configurable: address = {} }: Config,
      { before, limit }: { before?: Config; limit?: number } = {},
    ) {
      const beforeId = before?.configurable?.checkpoint_id;
      const ids = (await checkpointIds(memory, address)).filter((id) => !beforeId || id < beforeId);
      for (const id of ids.slice(0, limit)) yield await getTuple(configAt(address, id));
    },
    async put({ configurable: address = {} }: Config, checkpoint: { id: string }, metadata: unknown) {
      const stored: StoredCheckpoint = {
        checkpoint: await pack(checkpoint),
        metadata: await pack(metadata),
        parent: address.checkpoint_id,
      };
      await save({ [nameOf("checkpoint", address.checkpoint_ns ?? "", checkpoint.id)]: stored });
      return configAt(address, checkpoint.id);
    },
    async putWrites(
      { configurable: address = {} }: Config,
      writes: [string, unknown][],
      task: string,
      path = "",
    ) {
      const { checkpoint_ns = "", checkpoint_id = "" } = address;
      const values: Record<string, StoredWrite> = {};
      for (const [index, [channel, value]] of writes.entries()) {
        const isSpecial = SPECIAL_WRITES.includes(channel);
        const place = isSpecial ? channel : String(index).padStart(6, "0");
        const name = nameOf("write", checkpoint_ns, checkpoint_id, path, task, place);
        if (isSpecial || !(await memory.get(name))) values[name] = [task, channel, await pack(value)];
      }
      await save(values);
    },
    async prune() {
      await lastSave;
      const names = await namesIn(memory);
      const lasting = names.filter(([kind, namespace]) => kind === "checkpoint" && !namespace.includes(":"));
      const latestIds = new Map(lasting.map(([, namespace, id]) => [namespace, id]));
      const isLatest = ([, namespace, id]: Name): boolean => latestIds.get(namespace) === id;
      const stale = names.filter((name) => !isLatest(name));
      if (stale.length === 0) return;
      const layouts = await Promise.all(names.filter(isLatest).map((name) => layoutsAt(memory, name)));
      (await loadPieces()).keepOnly(layouts.flat());
      await save(Object.fromEntries(stale.map((name) => [nameOf(...name), undefined])));
    },
  });
}
