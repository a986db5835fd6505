import { isMap, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { FieldError, PatoisError } from "../base/errors.ts";
import { isRecord } from "../base/records.ts";
import { unsetConfig } from "../delivery/unset-config.ts";
import { findMistake, stripFenceAndComments } from "../templates/project/yaml.ts";

interface ConfigFile {
  value: unknown;
  /** The same fault, naming the file and the line. Any other error is returned as it is. */
  locate(error: unknown): unknown;
}

const VARIABLE = /\$\$\{|\$\{(\w+)(?::-([^}]*))?\}/g;

/** Fills in `${NAME}` and `${NAME:-default}` after parsing, so that a value can never change the file's structure. */
export function expandVariables(value: unknown, path: (string | number)[], env: NodeJS.ProcessEnv): unknown {
  if (Array.isArray(value)) return value.map((item, index) => expandVariables(item, [...path, index], env));
  if (isRecord(value))
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, expandVariables(item, [...path, key], env)]),
    );
  if (typeof value !== "string") return value;
  return value.replace(VARIABLE, (_, name: string | undefined, defaultValue: string | undefined) => {
    const found = name ? env[name] || defaultValue : "${";
    if (found !== undefined) return found;
    throw new FieldError(
      path,
      `The environment variable ${name} is not set. Set it, or give a default: \${${name}:-value}.`,
    );
  });
}

/** A config file's keys, split into what a `Patois` takes and what its agents do. */
export function splitSettings({ flows, channels, chat, voice, ...delivery }: Record<string, unknown>): {
  delivery: object;
  agents: object;
} {
  return { delivery, agents: { flows, channels, chat, voice } };
}

/** Integers are read as bigints, so that an id too long for a number can keep its digits as text. */
function reviveInteger(_key: unknown, value: unknown): unknown {
  if (typeof value !== "bigint") return value;
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}

/** Parses a config file, and leaves its variables as they are written. */
export function parseConfigYaml(text: string, file: string): ConfigFile {
  const yaml = stripFenceAndComments(text.replace(/\r\n?/g, "\n"));
  const lines = new LineCounter();
  // Pretty errors quote the line, which may hold a secret.
  const document = parseDocument(yaml, {
    lineCounter: lines,
    prettyErrors: false,
    merge: true,
    intAsBigInt: true,
  });
  const errorAt = (offset: number, message: string): PatoisError =>
    new PatoisError("invalid-config", `${file}:${lines.linePos(offset).line || 1}: ${message}`);
  // Of the common mistakes, only this one leads to an error that would not name it.
  const mistake = findMistake(document, yaml);
  if (mistake && yaml[mistake.at] === "\u00a0") throw errorAt(mistake.at, mistake.reason);
  const [syntax] = document.errors;
  if (syntax)
    throw errorAt(
      syntax.pos[0],
      `This is not valid YAML: ${syntax.message.replace(/:.*/s, "")}. Check the indents, and put a value with { or : in quotes.`,
    );

  function locate(error: unknown): unknown {
    if (!(error instanceof FieldError)) return error;
    let node: unknown = document.contents;
    let offset = 0;
    for (const step of error.path) {
      const pair = isMap(node)
        ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step)
        : undefined;
      node = isSeq(node) ? node.items[Number(step)] : pair?.value;
      offset = ((pair?.key ?? node) as { range?: number[] } | undefined)?.range?.[0] ?? offset;
    }
    return errorAt(offset, error.message);
  }

  try {
    return { value: document.toJS({ reviver: reviveInteger }), locate };
  } catch (error) {
    throw errorAt(0, (error as Error).message);
  }
}

/** A provider whose `config` lacks a variable gets the error in its place, for whoever uses it. */
function expandProvider(
  name: string,
  provider: unknown,
  env: NodeJS.ProcessEnv,
  locate: ConfigFile["locate"],
): unknown {
  const path = ["providers", name];
  try {
    return expandVariables(provider, path, env);
  } catch (error) {
    if (!(error instanceof FieldError) || error.path[2] !== "config") throw error;
    const others = expandVariables({ ...(provider as object), config: undefined }, path, env);
    return { ...(others as object), config: unsetConfig(locate(error) as Error) };
  }
}

function expandForSending({ value, locate }: ConfigFile, env: NodeJS.ProcessEnv): unknown {
  if (!isRecord(value)) return expandVariables(value, [], env);
  const { delivery } = splitSettings(value);
  if (!isRecord(value.providers)) return expandVariables(delivery, [], env);
  const providers = Object.entries(value.providers).map(([name, provider]) => [
    name,
    expandProvider(name, provider, env, locate),
  ]);
  const others = expandVariables({ ...delivery, providers: undefined }, [], env);
  return { ...(others as object), providers: Object.fromEntries(providers) };
}

export interface ConfigFileOptions {
  /** The agents' settings are left out, and a provider's variables need be set only if a send uses it. */
  isForSending?: boolean;
}

export function parseConfigFile(
  text: string,
  file: string,
  env: NodeJS.ProcessEnv,
  { isForSending }: ConfigFileOptions = {},
): ConfigFile {
  const { value, locate } = parseConfigYaml(text, file);
  try {
    const expanded = isForSending
      ? expandForSending({ value, locate }, env)
      : expandVariables(value, [], env);
    return { value: expanded, locate };
  } catch (error) {
    // An alias that contains itself overflows the stack.
    throw locate(error instanceof FieldError ? error : new FieldError([], (error as Error).message));
  }
}
