import { pathToFileURL } from "node:url";
import { defineConfig } from "tsdown";
import { bundledLicenses } from "./scripts/bundled-licenses.mjs";
import { lazyPatterns } from "./scripts/lazy-patterns.mjs";

/** Most text names none of the 2,000 entities, so their table stays a string of JSON until one is looked up. */
const lazyEntities = {
  name: "lazy-entities",
  async load(id) {
    if (!/character-entities[\\/]index\.js$/.test(id)) return undefined;
    const { characterEntities } = await import(pathToFileURL(id));
    const json = JSON.stringify(JSON.stringify(characterEntities));
    return `let table; export const entityTable = () => (table ??= JSON.parse(${json}));`;
  },
  transform(code) {
    if (!code.includes('from "character-entities"')) return undefined;
    const imported = code.replace("{ characterEntities }", "{ entityTable }");
    return { code: imported.replaceAll("characterEntities", "entityTable()"), map: null };
  },
};

/** Patois keeps addresses as they are written, so the parser's code for re-encoding them never runs. */
const withoutUrlEncoding = {
  name: "without-url-encoding",
  transform(code, id) {
    if (!id.includes("markdown-exit")) return undefined;
    return {
      code: code.replace(/^import (?:\* as )?(mdurl|punycode) from .*/gm, "const $1 = {};"),
      map: null,
    };
  },
};

/** The bundler leaves this unused import in its helpers, where it would keep the root export from browsers. */
const portableHelpers = {
  name: "portable-helpers",
  generateBundle(_options, bundle) {
    for (const chunk of Object.values(bundle))
      if (chunk.name === "rolldown-runtime") chunk.code = chunk.code.replace('import"node:module";', "");
  },
};

// A devDependency is bundled: one file imports much sooner than hundreds, and only the part in use is installed.
const shared = {
  fixedExtension: false,
  deps: { onlyBundle: false },
  minify: true,
  plugins: [lazyEntities, withoutUrlEncoding, portableHelpers, bundledLicenses()],
};
const forBrowsers = { ...shared, platform: "browser", target: "es2023", tsconfig: "tsconfig.web.json" };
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
      voice: "src/voice/index.ts",
      "voice-job": "src/cli/voice-job.ts",
      gateway: "src/gateway/index.ts",
      cli: "src/cli/main.ts",
    },
    platform: "node",
    plugins: [...shared.plugins, lazyPatterns()],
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
  { ...forBrowsers, entry: "src/react/index.ts", outDir: "dist/react", dts: true, copy: STYLES },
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
