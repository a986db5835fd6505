import { createRequire } from "node:module";
import { dirname } from "node:path";

/** The folder that Patois is installed in. */
export const home = (): string => dirname(createRequire(import.meta.url).resolve("patois/package.json"));
