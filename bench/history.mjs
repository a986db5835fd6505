import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startAgents } from "../dist/agents.js";
import { Patois } from "../dist/delivery.js";
import { heading, median, report } from "./measure.mjs";

const [SIZES, PAGE, ROUNDS, AT_ONCE, OTHERS] = [[10_000, 1_000_000], 50, 501, 1000, 9];
const TEXT = "The glass kettle holds 1.7 litres, boils in four minutes and switches itself off.";

/** Half of the messages go to one conversation, in stretches between those of the others. */
async function fill(size) {
  const data = mkdtempSync(join(tmpdir(), "patois-bench-"));
  const patois = new Patois({ data, worker: false });
  const agents = await startAgents(patois);
  const rows = [];
  for (let count = 0; count <= OTHERS; count++)
    rows.push(
      await agents.turnDeps.conversations.find((await agents.conversations.create({ user_id: "ada" })).id),
    );
  const messages = Array.from({ length: AT_ONCE / 2 }, (_, at) => ({
    role: at % 2 ? "assistant" : "user",
    content: TEXT,
  }));
  // The write that ends a turn, with many turns' messages at once.
  for (let round = 0; round < size / AT_ONCE; round++)
    await Promise.all(
      [rows[0], rows[1 + (round % OTHERS)]].map((conversation) =>
        agents.turnDeps.conversations.save({ conversation, messages }),
      ),
    );
  const total = (await agents.conversations.list()).reduce((sum, row) => sum + row.message_count, 0);
  if (total !== size) throw new Error(`There are ${total} messages, and not ${size}.`);
  async function close() {
    await agents.close();
    await patois.close();
    rmSync(data, { recursive: true, force: true });
  }
  return { conversations: agents.conversations.as({ user: "ada" }), id: rows[0].id, length: size / 2, close };
}

const PAGES = {
  "The latest page": () => ({ order: "desc" }),
  "A page anywhere": ({ length }) => ({ cursor: Math.floor(Math.random() * (length - PAGE)) }),
};

export async function run() {
  const stores = [];
  try {
    for (const size of SIZES) stores.push(await fill(size));
    for (const [name, queryFor] of Object.entries(PAGES)) {
      heading(`${name} of ${PAGE} messages`);
      const samples = stores.map(() => []);
      // The stores take turns, so that a noisy moment falls on both.
      for (let round = 0; round < ROUNDS; round++)
        for (const [index, store] of stores.entries()) {
          const start = performance.now();
          const { messages } = await store.conversations.messages(store.id, {
            limit: PAGE,
            ...queryFor(store),
          });
          samples[index].push(performance.now() - start);
          if (messages.length !== PAGE) throw new Error(`A page has ${messages.length} messages.`);
        }
      const [few, many] = samples.map(median);
      report("among 10,000", few, " ms");
      report("among 1,000,000", many / few, "×", { atMost: 2, aside: `${many.toFixed(2)} ms` });
    }
  } finally {
    for (const { close } of stores) await close();
  }
}
