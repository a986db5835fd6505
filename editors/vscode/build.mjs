// Bundles the extension, and a server for workspaces that have not installed Patois.
import { copyFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";
import { noticesOf } from "../../scripts/bundled-licenses.mjs";

/** The server reads the providers' settings and never sends, so what they send with is left out. */
const withoutSenders = {
  name: "without-senders",
  setup(bundler) {
    bundler.onResolve({ filter: /^(?:nodemailer|web-push|ws)(?:\/|$)/ }, ({ path }) => ({
      path,
      namespace: "unused",
    }));
    bundler.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {};" }));
  },
};

const shared = { bundle: true, minify: true, platform: "node", target: "node20", metafile: true };
const results = await Promise.all([
  build({
    ...shared,
    entryPoints: ["src/extension.ts"],
    outfile: "dist/extension.cjs",
    external: ["vscode"],
  }),
  build({
    ...shared,
    entryPoints: ["src/server.ts"],
    outfile: "dist/server.mjs",
    format: "esm",
    plugins: [withoutSenders],
    // The bundled CommonJS packages need it for Node's own modules.
    banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
  }),
]);
const modules = results.flatMap(({ metafile }) => Object.keys(metafile.inputs).map((file) => resolve(file)));
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", noticesOf(modules));
copyFileSync("../../LICENSE", "dist/LICENSE");
