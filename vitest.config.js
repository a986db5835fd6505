import { defineConfig } from "vitest/config";

const shared = { testTimeout: 120_000, hookTimeout: 120_000, env: { FORCE_COLOR: "0" } };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...shared,
          name: "node",
          include: ["test/**/*.test.ts"],
          exclude: ["test/full", "**/node_modules"],
        },
      },
      // These need system packages.
      { test: { ...shared, name: "full", include: ["test/full/*.test.ts"] } },
    ],
  },
});
