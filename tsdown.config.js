import { defineConfig } from "tsdown";
import { bundledLicenses } from "./scripts/bundled-licenses.mjs";

export default defineConfig({
  entry: {
    index: "src/index.ts",
    delivery: "src/delivery/index.ts",
    providers: "src/providers/index.ts",
    agents: "src/agents/index.ts",
    gateway: "src/gateway/index.ts",
    cli: "src/cli/main.ts",
  },
  platform: "node",
  fixedExtension: false,
  dts: true,
  // The parser and Kysely are devDependencies, and so are bundled: one file imports much sooner than hundreds.
  deps: { onlyBundle: false },
  // Most of an import is V8 reading the code. Source maps keep stack traces readable.
  minify: true,
  sourcemap: true,
  plugins: [bundledLicenses()],
});
