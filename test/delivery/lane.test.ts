import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Lane } from "../../src/queue/lane.ts";
import { RecentCount } from "../../src/queue/recent-count.ts";
import { gate } from "../support/agents.ts";
import { eventually } from "../support/delivery.ts";

beforeEach(() => vi.useFakeTimers({ toFake: ["Date"], now: 0 }));
afterEach(() => vi.useRealTimers());

/** A lane with two slots and rows without end, each of which works until it is told to finish. */
function startLane(maxAhead) {
  const claimed = [];
  const started = [];
  const lane = new Lane(2, {
    maxAhead,
    async claim(count) {
      const rows = Array.from({ length: count }, () => gate());
      claimed.push(...rows);
      return rows;
    },
    nextDue: async () => undefined,
    async run(row, slot) {
      await slot;
      started.push(claimed.indexOf(row));
      await lane.leave(Promise.resolve(await row.opened));
    },
    failed: (error) => expect.unreachable(error),
  });
  lane.look();
  async function finish(index) {
    claimed[index].open();
    await eventually(() => started).toContain(index + 2);
  }
  return { lane, claimed, started, finish };
}

test("a lane claims ahead as many rows as it has just finished, and starts them in order as slots come free", async () => {
  const { lane, claimed, started, finish } = startLane(3);
  await eventually(() => started).toEqual([0, 1]);
  expect(claimed).toHaveLength(2);
  await finish(0);
  await eventually(() => claimed.length).toBe(4);
  for (const index of [1, 2, 3, 4]) await finish(index);
  await eventually(() => claimed.length).toBe(5 + 2 + 3);
  expect(started).toEqual([0, 1, 2, 3, 4, 5, 6]);

  // The rows that wait are let go, so that each can be put back.
  const stopping = lane.stop();
  await eventually(() => started).toHaveLength(10);
  for (const { open } of claimed) open();
  await stopping;
  expect(claimed).toHaveLength(10);
});

test("a lane whose rows are slow claims at most one ahead", async () => {
  const { claimed, started, finish } = startLane(3);
  await eventually(() => started).toEqual([0, 1]);
  for (const index of [0, 1, 2, 3, 4, 5]) {
    vi.setSystemTime(1000 * index);
    await finish(index);
  }
  // The one row that it has just finished is all that counts.
  expect(claimed.length - started.length).toBeLessThanOrEqual(1);
});

test("a recent count fades over the next window, and is empty after that", () => {
  const recent = new RecentCount(100);
  for (let count = 0; count < 10; count++) recent.add();
  const counts = [99, 100, 150, 200].map((now) => {
    vi.setSystemTime(now);
    return recent.count;
  });
  expect(counts).toEqual([10, 10, 5, 0]);
});
