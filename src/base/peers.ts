import { PatoisError } from "./errors.ts";

/** Imports an optional package, or says how to install it. */
export async function importPeer<Module>(
  feature: string,
  packages: string,
  load: () => Promise<Module>,
): Promise<Module> {
  try {
    return await load();
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "ERR_MODULE_NOT_FOUND") throw cause;
    throw new PatoisError(
      "missing-package",
      `${feature} needs a package that is not installed beside Patois. Run: npm install ${packages}`,
      { cause },
    );
  }
}
