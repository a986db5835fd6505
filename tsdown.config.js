import { defineConfig } from "tsdown";
import { bundledLicenses } from "./scripts/bundled-licenses.mjs";
import { bundlerHints, DEPLOYED_FILES_EXPORT } from "./scripts/bundler-hints.mjs";
import { shortLines } from "./scripts/short-lines.mjs";
import { slimParser } from "./scripts/slim-parser.mjs";

// A devDependency is bundled: one file imports much sooner than hundreds, and only the part in use is installed.
const shared = {
  fixedExtension: false,
  deps: { onlyBundle: false },
  minify: true,
  plugins: [bundledLicenses()],
};
const forBrowsers = { ...shared, platform: "browser", target: "es2023", tsconfig: "tsconfig.web.json" };
const LAZY_PHONE_NUMBERS = "phone-numbers.cjs";
const keepsPhoneNumbersLazy = {
  name: "lazy-phone-numbers",
  resolveId: (id) =>
    id.endsWith(LAZY_PHONE_NUMBERS) ? { id: `./${LAZY_PHONE_NUMBERS}`, external: true } : null,
};
const STYLES = "src/react/styles.css";

export default defineConfig([
  {
    ...shared,
    entry: {
      index: "src/index.ts",
      templates: "src/templates/index.ts",
      delivery: "src/runtime/exports/delivery.ts",
      providers: "src/providers/index.ts",
      agents: "src/runtime/exports/agents.ts",
      testing: "src/testing/index.ts",
      pictures: "src/pictures/index.ts",
      voice: "src/voice/index.ts",
      "voice-job": "src/cli/voice-job.ts",
      "render-process": "src/runtime/render-process.ts",
      gateway: "src/gateway/index.ts",
      cli: "src/cli/main.ts",
    },
    // With "node", the bundler's shared helpers import node:module, and the root export could not run in a browser.
    platform: "neutral",
    plugins: [...shared.plugins, bundlerHints(), keepsPhoneNumbersLazy, shortLines()],
    copy: `src/install/${LAZY_PHONE_NUMBERS}`,
    inputOptions: {
      external: [/^node:/, DEPLOYED_FILES_EXPORT],
      resolve: { mainFields: ["main", "module"], conditionNames: ["node", "import", "default"] },
    },
    dts: true,
    // Most of an import is V8 reading the code, so it is minified. Source maps keep stack traces readable.
    sourcemap: true,
    outputOptions: {
      sourcemapExcludeSources: true,
      // The root export is then one file to find and read, and not eight.
      codeSplitting: {
        groups: [
          {
            name: "core",
            test: /src[\\/](?:base[\\/](?:errors|records|memoize)\.ts|(?:document|read|layout|channels|render|stream)[\\/].*(?<!\.d)\.ts)$/,
          },
        ],
      },
    },
  },
  {
    ...forBrowsers,
    entry: ["src/react/index.ts", "src/react/entities.ts", "src/react/entity-table.ts"],
    outDir: "dist/react",
    plugins: [...shared.plugins, slimParser()],
    dts: { entry: "src/react/index.ts" },
    copy: STYLES,
  },
  {
    ...forBrowsers,
    entry: { app: "web/app.tsx", "widget-chat": "web/widget.tsx" },
    outDir: "dist/web",
    dts: false,
    deps: { onlyBundle: false, alwaysBundle: [/./] },
    define: { "process.env.NODE_ENV": '"production"' },
    copy: ["web/public/*", STYLES],
  },
]);
