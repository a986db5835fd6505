import { type Command, InvalidArgumentError, Option } from "commander";

export function wholeNumber(value: string): number {
  if (!/^\d+$/.test(value)) throw new InvalidArgumentError("Expected a whole number.");
  return Number(value);
}

export function portNumber(value: string): number {
  if (wholeNumber(value) > 65_535) throw new InvalidArgumentError("Expected a port, up to 65535.");
  return Number(value);
}

export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export const configOption = (): Option =>
  new Option("--config <file>", "the config (default: patois.config.yaml)").env("PATOIS_CONFIG");

/** Flags that a script gives, and that `npm start -- --port 9000` must be able to give again. */
const OVERRIDABLE = new Set(["config", "data", "host", "port", "log-level", "project"]);

/** Commander keeps the last of a flag that is given twice, so `-c sms -c email` would lose a channel unseen. */
export function refuseRepeats(command: Command): void {
  for (const option of command.options) {
    if (!option.required || option.parseArg === repeated || OVERRIDABLE.has(option.name())) continue;
    let count = 0;
    command.on(`option:${option.name()}`, () => {
      if (++count > 1) command.error(`error: option '${option.flags}' can be given only once`);
    });
  }
  command.commands.forEach(refuseRepeats);
}
