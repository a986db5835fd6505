import { InvalidArgumentError } from "commander";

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
