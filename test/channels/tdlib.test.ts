import { expect, test } from "vitest";
import { loadTdlib } from "../support/tdlib.ts";

function fail() {
  throw new Error("no binary");
}

test("a missing TDLib is a reason to skip, except on Linux x64", () => {
  expect(loadTdlib("darwin arm64", fail)).toEqual({
    missing: "TDLib did not load on darwin arm64: no binary",
  });
  expect(() => loadTdlib("linux x64", fail)).toThrow("no binary");
});
