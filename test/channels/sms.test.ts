import { expect, test } from "vitest";
import { deliver } from "../support/platforms.ts";

test("an address keeps its typographic characters", () => {
  const body = "See https://example.com/wiki/Michelson–Morley";
  expect(deliver(body, "sms/plain").messages).toEqual([{ body, encoding: "UCS-2", segments: 1 }]);
});

test("those around an address still become their twins", () => {
  expect(deliver("It’s “https://example.com/a” – go", "sms/plain").messages).toMatchObject([
    { encoding: "GSM-7" },
  ]);
});
