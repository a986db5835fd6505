import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

// Tests read what child processes print, and some, such as tsc, take any FORCE_COLOR for a yes.
const env = { FORCE_COLOR: "0", NO_COLOR: "1" };
const shared = { testTimeout: 120_000, hookTimeout: 120_000, env };
const SERVERS = "test/tooling/{lsp,mcp}.test.ts";

export default defineConfig({
  test: {
    // Many tests wait on processes and timers, so two cores can run two files.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      {
        test: {
          ...shared,
          name: "node",
          include: ["test/**/*.test.ts"],
          exclude: ["test/full", SERVERS, "**/node_modules"],
        },
      },
      // These need system packages, or start a process for each test.
      { test: { ...shared, name: "full", include: ["test/full/*.test.ts", SERVERS] } },
    ],
  },
});
