import { expect, test } from "vitest";
import { scanAgentTags, TAG_NAMES } from "../../src/read/tags/scan.ts";

test("a long line of tildes with a backtick opens no fence", () => {
  const [name] = TAG_NAMES;
  expect(scanAgentTags(`${"~".repeat(400_000)}\`\n\n<${name}>a</${name}>`)).toHaveLength(1);
});
