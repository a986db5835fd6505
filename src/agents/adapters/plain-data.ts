import { isRecord } from "../../base/records.ts";
import { extractContentText } from "../../read/agent-messages.ts";

export const recordsOf = (value: unknown): Record<string, unknown>[] => [value].flat().filter(isRecord);

/** A tool's result as text, whether it is a string, a list of content parts or data. */
export function resultText(result: unknown): string {
  const isParts = Array.isArray(result) && result.every((part) => typeof part?.type === "string");
  if (typeof result === "string" || isParts) return extractContentText(result);
  return JSON.stringify(result) ?? "";
}

/** What a person is shown of a call that they must approve. An argument named like the label must not hide the tool. */
export function callDetails(label: string, tool: unknown, args: object): Record<string, unknown> {
  return Object.hasOwn(args, label) ? { [label]: tool, Input: args } : { [label]: tool, ...args };
}
