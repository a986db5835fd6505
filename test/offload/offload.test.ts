import { setImmediate as tick } from "node:timers/promises";
import { expect, test } from "vitest";
import { giveWay, SizeGate } from "../../src/offload/pace.ts";
import { inSteps, step } from "../../src/offload/steps.ts";
import { gate } from "../support/agents.ts";

test("steps are synchronous unless one is slow, and each is done once", async () => {
  const done = [];
  const double = (value, isSlow) =>
    step((canWait) => {
      done.push(value);
      return isSlow && canWait ? tick(value * 2) : value * 2;
    });
  expect(inSteps(() => double(1, false))).toBe(2);
  expect(double(2, true)).toBe(4);
  expect(await inSteps(() => [double(3, false), double(4, true), double(5, true)])).toEqual([6, 8, 10]);
  expect(done).toEqual([1, 2, 3, 4, 5]);
});

test("a slow step's failure is thrown where the step was taken", async () => {
  function work() {
    try {
      return step(() => Promise.reject(new RangeError("Too far")));
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      return step(() => tick(error.message));
    }
  }
  expect(await inSteps(work)).toBe("Too far");
});

test("a gate admits work in order while it fits, oversized work alone, and goes on after a failure", async () => {
  const sizeGate = new SizeGate(10);
  const started = [];
  const ends = [6, 4, 50, 1].map((size) => {
    const { open, opened } = gate();
    const result = sizeGate.run(size, async () => {
      started.push(size);
      await opened;
      throw new Error("Failed");
    });
    return () => Promise.allSettled([result, open()]);
  });
  const seen = [];
  for (const end of ends) {
    for (let round = 0; round < 10; round++) await giveWay();
    seen.push(started.join());
    await end();
  }
  expect(seen).toEqual(["6,4", "6,4", "6,4,50", "6,4,50,1"]);
});

test("long steps that give way run in order, with whole rounds of the event loop between them", async () => {
  const seen = [];
  let isDone = false;
  async function countRounds() {
    while (!isDone) seen.push(await tick("."));
  }
  const counting = countRounds();
  await Promise.all(["a", "b", "c"].map((name) => giveWay().then(() => seen.push(name))));
  isDone = true;
  await counting;
  expect(seen.join("")).toMatch(/^\.*a\.{2,}b\.{2,}c\.*$/);
});
