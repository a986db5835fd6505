// Checks a rendered sample against its channel's limits.

import { isRecord } from "../../base/records.ts";
import type { SmsMessage } from "../../channels/sms/index.ts";
import { utf8Bytes } from "../../layout/measure.ts";
import type { Rendered } from "../../render/render.ts";
import { templateSupportOf } from "../channels.ts";
import { startOf } from "../source.ts";
import type { Template } from "../template.ts";
import type { AddFinding } from "./finding.ts";

const MAX_SEGMENTS = 4;
/** The notes which mean that some content was lost. */
const LOSS_CODES = new Set(["truncated", "link-removed"]);

function lengthAt(object: Record<string, unknown>, path: string): number {
  const found = path
    .split(".")
    .reduce<unknown>((parent, key) => (isRecord(parent) ? parent[key] : undefined), object);
  return typeof found === "string" || Array.isArray(found) ? found.length : 0;
}

/** Describes each limit that a message exceeds. Rendered messages keep to them, but hand-written JSON may not. */
function* exceededLimits(value: unknown, channel: string, isMessage = true): Generator<string> {
  if (isRecord(value)) {
    for (const { type, path, max } of templateSupportOf(channel).json?.limits ?? []) {
      const applies = type ? value.type === type : isMessage;
      const length = applies ? lengthAt(value, path) : 0;
      if (length > max)
        yield `${type ?? "the message"}'s ${path} has a length of ${length}, and ${channel} takes ${max}`;
    }
  }
  if (typeof value === "object" && value)
    for (const item of Object.values(value)) yield* exceededLimits(item, channel, false);
}

/** `about` names the sample, to start a sentence with. */
export function lintLimits(
  { messages, notes }: Rendered<unknown>,
  channel: string,
  about: string,
  template: Template,
  find: AddFinding,
): void {
  const span = startOf(template.source);
  const { json, hasSegments } = templateSupportOf(channel);
  const maxBytes = json?.maxBytes;
  if (messages.length === 0) find("limits/empty", span, `${about}, it shows nothing on ${channel}.`);
  for (const message of messages) {
    for (const excess of exceededLimits(message, channel))
      find("limits/exceeded", span, `${about}, ${excess}.`);
    if (maxBytes && utf8Bytes(JSON.stringify(message)) > maxBytes)
      find(
        "limits/exceeded",
        span,
        `${about}, the message is over the ${maxBytes} bytes that ${channel} takes.`,
      );
  }
  for (const { code, message } of notes) {
    // A shared message.md is expected to take a simpler form on some channels, so that is no warning.
    if (LOSS_CODES.has(code) || (code === "stepped-down" && template.channel))
      find("limits/degraded", span, `${about} on ${channel}: ${message}`);
    if (code === "block-cut")
      find("limits/split", span, `${about}, it takes ${messages.length} messages on ${channel}.`);
  }
  if (!hasSegments) return;
  const segments = (messages as SmsMessage[]).reduce((sum, message) => sum + message.segments, 0);
  if (segments > MAX_SEGMENTS)
    find("sms/segments", span, `${about}, the text takes ${segments} segments, each of which is billed.`);
}
