import { expect, test } from "vitest";
import { gatherBurst } from "../../src/inbox/bursts.ts";
import { RepeatFilter } from "../../src/inbox/repeats.ts";

/** Gathers events written as `[storedAt, text, rest]`. It gives the turn's texts, and how long it waits at `now`. */
function burst(events, { collects = true, now = 60_000, maxCharacters = 100 } = {}) {
  const [first, ...later] = events.map(([created_at, text, { user = "7", ...rest } = {}], seq) => ({
    row: { seq, created_at, is_stopped: 0 },
    event: { type: "message", text, user: { id: user }, ...rest },
  }));
  const { messages, waitMs } = gatherBurst(first, later, { collects, maxCharacters }, now);
  return [messages.map(({ event }) => event.text).join(" "), waitMs];
}

const album = { albumId: "a" };

test.each([
  [
    "waits a second after the last message",
    [
      [0, "a"],
      [400, "b"],
    ],
    { now: 500 },
    ["a b", 900],
  ],
  [
    "waits ten seconds at most",
    [
      [0, "a"],
      [9800, "b"],
    ],
    { now: 9900 },
    ["a b", 100],
  ],
  [
    "ends at a click",
    [
      [0, "a"],
      [1, "b", { payload: "p" }],
      [2, "c"],
    ],
    { now: 2 },
    ["a", 0],
  ],
  [
    "ends at a command",
    [
      [0, "a"],
      [1, "/new", { command: "new" }],
      [2, "c"],
    ],
    { now: 2 },
    ["a", 0],
  ],
  [
    "does not overtake another person",
    [
      [0, "a"],
      [1, "b", { user: "8" }],
      [2, "c"],
    ],
    { now: 2 },
    ["a", 0],
  ],
  [
    "looks past an edit",
    [
      [0, "a"],
      [1, "x", { type: "edit" }],
      [2, "c"],
    ],
    {},
    ["a c", 0],
  ],
  [
    "stays within the input limit",
    [
      [0, "aa"],
      [1, "bb"],
      [2, "cc"],
    ],
    { maxCharacters: 5 },
    ["aa bb", 0],
  ],
  [
    "takes an aside only in the same breath",
    [
      [0, "a"],
      [900, "b", { isAside: true }],
      [5000, "c"],
    ],
    {},
    ["a b", 0],
  ],
  [
    "keeps an album whole around another person",
    [
      [0, "a", album],
      [1, "x", { user: "8" }],
      [2, "b", album],
    ],
    { collects: false },
    ["a b", 0],
  ],
  [
    "keeps two albums apart",
    [
      [0, "a", album],
      [1, "b", { albumId: "b" }],
    ],
    { collects: false },
    ["a", 0],
  ],
  [
    "ends a paste with its short piece",
    [
      [0, "a", { joiner: "" }],
      [1, "b"],
      [2, "c"],
    ],
    { collects: false, now: 2 },
    ["a b", 0],
  ],
  [
    "does not take a much later message for a piece",
    [
      [0, "a", { joiner: "" }],
      [9000, "b"],
    ],
    { collects: false },
    ["a", 0],
  ],
])("a burst %s", (_, events, options, expected) => {
  expect(burst(events, options)).toEqual(expected);
});

test.each([
  [["One ", "mom", "ent.\n\nAll ", "paid."], "All paid."],
  [["One ", "more ", "thing."], "One more thing."],
  [["All paid."], "All paid."],
])("after 'One moment.' was delivered, %j leaves %j", (pieces, expected) => {
  const repeats = new RepeatFilter(["One moment."]);
  const events = pieces.flatMap((text) => repeats.filter({ type: "text", text }));
  expect(events.map(({ text }) => text).join("")).toBe(expected);
});
