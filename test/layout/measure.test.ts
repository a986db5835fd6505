import { describe, expect, test } from "vitest";
import { shorten, utf8Bytes } from "../../src/layout/measure.ts";

describe("shorten", () => {
  // The search starts from estimates, which are furthest off where the bytes per character change.
  test.each([
    ["narrow, then wide", "a".repeat(300) + "語".repeat(300)],
    ["wide, then narrow", "語".repeat(300) + "a".repeat(300)],
    ["emoji among letters", "aж😀".repeat(150)],
  ])("keeps as much as fits, at every limit: %s", (_name, text) => {
    for (let limit = 3; limit < utf8Bytes(text); limit++) {
      const short = shorten(text, limit, utf8Bytes);
      const kept = short.slice(0, -1);
      const [next] = text.slice(kept.length);
      expect(short).toBe(`${text.slice(0, kept.length)}…`);
      expect(short.isWellFormed()).toBe(true);
      expect(utf8Bytes(short)).toBeLessThanOrEqual(limit);
      expect(utf8Bytes(short + next)).toBeGreaterThan(limit);
    }
  });
});
