// Jinja, by MiniJinja in WebAssembly, where a template can reach nothing but its variables.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { compileFunction, createContext, Script } from "node:vm";
import type { Environment } from "minijinja-js";
import { FieldError } from "../base/errors.ts";
import { withoutBlanks } from "./jinja-blanks.ts";
import { formatDate } from "./language/dates.ts";
import { PIPES, type PipeContext } from "./language/pipes.ts";

const MAX_STEPS = 500_000;
const MAX_OUTPUT = 1_000_000;
const MAX_MS = 1000;
/** 1024 pages of 64 KiB, as LEB128. */
const MAX_PAGES = [0x80, 0x08];
const MEMORY_SECTION = 5;

/** The module with a maximum on its memory: one step, such as `"x" * 10**9`, could otherwise take gigabytes. */
function withMemoryLimit(wasm: Buffer): Buffer {
  for (let at = 8; at < wasm.length; ) {
    let [size, body] = [0, at + 1];
    do size += (Number(wasm[body]) & 127) * 128 ** (body - at - 1);
    while (Number(wasm[body++]) > 127);
    if (wasm[at] === MEMORY_SECTION) {
      const limits = [1, 1, ...wasm.subarray(body + 2, body + size), ...MAX_PAGES];
      return Buffer.concat([
        wasm.subarray(0, at),
        Buffer.from([MEMORY_SECTION, limits.length, ...limits]),
        wasm.subarray(body + size),
      ]);
    }
    at = body + size;
  }
  throw new Error("MiniJinja declares no memory.");
}

/** A new instance each time, since one that was stopped midway cannot be used again. */
function load(): typeof Environment {
  const require = createRequire(import.meta.url);
  const [path, module] = [require.resolve("minijinja-js"), { exports: {} }];
  const wasm = withMemoryLimit(readFileSync(join(dirname(path), "minijinja_js_bg.wasm")));
  const own = (name: string): unknown => (name === "fs" ? { readFileSync: () => wasm } : require(name));
  compileFunction(readFileSync(path, "utf8"), ["module", "require", "__dirname"])(module, own, dirname(path));
  return (module.exports as { Environment: typeof Environment }).Environment;
}

const keyword = (argument: unknown, name: string): unknown =>
  argument instanceof Map ? argument.get(name) : argument;

function filtersFor(context: PipeContext): Record<string, (value: never, ...args: never[]) => unknown> {
  const pipe = (name: string, value: unknown, ...args: unknown[]): unknown =>
    PIPES.get(name)?.apply(value, args, context);
  return {
    date_format: (value, pattern = "%Y-%m-%d" as never) =>
      formatDate(value, pattern, context.locale, context.timeZone),
    currency: (value, code) => pipe("currency", value, code),
    truncate: (value, length) => pipe("truncate", value, keyword(length, "length") ?? 255),
    urlencode: (value) => encodeURIComponent(value),
    sum: (items: unknown[], by) =>
      pipe(
        "sum",
        items.map((item) => (by ? keyword(item, String(keyword(by, "attribute"))) : item)),
      ),
  };
}

let Sandbox: typeof Environment | undefined;
const [clock, timed] = [createContext({}), new Script("work()")];

function inSandbox<Result>(path: string[], work: (environment: Environment) => Result): Result {
  Sandbox ??= load();
  const environment = new Sandbox();
  environment.enablePyCompat();
  // So spelt by the library. An undefined variable may be tested, but not printed.
  environment.undefinedBehavior = "semi_strct";
  environment.fuel = MAX_STEPS;
  try {
    clock.work = () => work(environment);
    const result = timed.runInContext(clock, { timeout: MAX_MS });
    environment.free();
    return result;
  } catch (cause) {
    const { name, code, message } = cause as NodeJS.ErrnoException;
    const wasStopped = name !== "Error" || code !== undefined;
    if (wasStopped) Sandbox = undefined;
    else environment.free();
    const reason =
      wasStopped || message.includes("fuel")
        ? `It went past the limit of ${MAX_STEPS} steps, 64 MiB or ${MAX_MS} ms.`
        : explain(message);
    throw new FieldError(path, reason, { cause });
  }
}

/** MiniJinja's first line, with the code that it points at. */
function explain(message: string): string {
  const [, line = "", marks = ""] = /\n +\d+ > (.*)\n +i ( *\^+)/.exec(message) ?? [];
  const code = line.slice(marks.indexOf("^"), marks.length).replace(".is_missing", "");
  const reason = (message.split("\n")[0] ?? "").replace(/ \(in [^:]*:(\d+)\)$/, " on line $1");
  return code ? `${reason}: ${code}` : `${reason}.`;
}

/** Throws a `FieldError` at `path` unless the text is a template. */
export function checkJinja(text: string, path: string[]): void {
  inSandbox(path, (environment) => environment.addTemplate("template", text));
}

/** With `isHtml`, values are escaped. */
export function renderJinja(text: string, variables: object, context: PipeContext, isHtml = false): string {
  const values = JSON.parse(JSON.stringify(variables), (_, value) => value ?? undefined);
  let fault: string | undefined;
  const output = inSandbox(["variables"], (environment) => {
    environment.debug = true;
    for (const [name, filter] of Object.entries(filtersFor(context))) {
      environment.addFilter(name, (...args: [never]) => {
        try {
          if ((args[0] ?? null) === null) throw new Error("Its value is missing.");
          return filter(...args);
        } catch (cause) {
          fault ??= `The filter ${name} failed: ${(cause as Error).message}`;
          return "";
        }
      });
    }
    return environment.renderNamedStr(isHtml ? "template.html" : "template", withoutBlanks(text), values);
  });
  fault ??=
    output.length > MAX_OUTPUT ? `The result is over the limit of ${MAX_OUTPUT} characters.` : undefined;
  if (
    isHtml &&
    /\s(?:href|src)\s*=\s*["']?\s*(?!https?:|mailto:|tel:|cid:|data:image)[a-z][a-z\s]*:/i.test(output)
  )
    fault ??= "A link in the result does not start with http://, https://, mailto: or tel:.";
  if (fault) throw new FieldError(["variables"], fault);
  return output;
}
