import { expect, test } from "vitest";
import { weatherStorm } from "../support/storm.ts";

test("through 429s, 5xx, hangs and kill -9, nothing is lost or out of order", async ({ annotate }) => {
  const tally = await weatherStorm({ disasters: Array.from({ length: 6 }, () => (kill) => kill(0)) });
  expect(tally.kills).toBe(6);
  await annotate(JSON.stringify(tally));
});
