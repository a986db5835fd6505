// A sample against what its channel takes.

import { isRecord } from "../../base/records.ts";
import type { SmsMessage } from "../../channels/sms/index.ts";
import { utf8Bytes } from "../../layout/measure.ts";
import type { Rendered } from "../../render/render.ts";
import { startOf } from "../source.ts";
import type { Template } from "../template.ts";
import type { Find } from "./finding.ts";

const MAX_SEGMENTS = 4;
const TEAMS_BYTES = 40_000;
const LOSSES = /^(?:truncated|link-removed)$/;

/** The most characters or items, by the type of an object and a path in it. A message itself has the type "". */
const NATIVE_LIMITS: Record<string, [type: string, path: string, most: number][]> = {
  slack: [
    ["", "blocks", 50],
    ["", "text", 40_000],
    ["header", "text.text", 150],
    ["section", "text.text", 3000],
    ["section", "fields", 10],
    ["actions", "elements", 25],
    ["context", "elements", 10],
    ["button", "text.text", 75],
    ["button", "value", 2000],
    ["button", "url", 3000],
  ],
  whatsapp: [
    ["text", "text.body", 4096],
    ["interactive", "interactive.body.text", 1024],
    ["interactive", "interactive.footer.text", 60],
    ["button", "action.buttons", 3],
    ["reply", "reply.title", 20],
  ],
};

/** Patois keeps what it renders within limits, but not what a template wrote as JSON. */
function* excesses(value: unknown, channel: string, isTop = true): Generator<string> {
  if (isRecord(value)) {
    for (const [type, path, most] of NATIVE_LIMITS[channel] ?? []) {
      if (type ? value.type !== type : !isTop) continue;
      const found = path
        .split(".")
        .reduce<unknown>((own, key) => (isRecord(own) ? own[key] : undefined), value);
      const length = typeof found === "string" || Array.isArray(found) ? found.length : 0;
      if (length > most)
        yield `${type || "the message"}'s ${path} has a length of ${length}, and ${channel} takes ${most}`;
    }
  }
  if (typeof value === "object" && value)
    for (const item of Object.values(value)) yield* excesses(item, channel, false);
}

/** `about` names the sample, to start a sentence with. */
export function lintLimits(
  { messages, notes }: Rendered<unknown>,
  channel: string,
  about: string,
  template: Template,
  find: Find,
): void {
  const span = startOf(template.source);
  if (messages.length === 0) find("limits/empty", span, `${about}, it shows nothing on ${channel}.`);
  for (const message of messages) {
    for (const excess of excesses(message, channel)) find("limits/exceeded", span, `${about}, ${excess}.`);
    if (channel === "teams" && utf8Bytes(JSON.stringify(message)) > TEAMS_BYTES)
      find(
        "limits/exceeded",
        span,
        `${about}, the message is over the ${TEAMS_BYTES} bytes that teams takes.`,
      );
  }
  for (const { code, message } of notes) {
    // A file for every channel is expected to take a simpler form on some.
    if (LOSSES.test(code) || (code === "stepped-down" && template.channel))
      find("limits/degraded", span, `${about} on ${channel}: ${message}`);
    if (code === "block-cut")
      find("limits/split", span, `${about}, it takes ${messages.length} messages on ${channel}.`);
  }
  if (channel !== "sms") return;
  const segments = (messages as SmsMessage[]).reduce((sum, message) => sum + message.segments, 0);
  if (segments > MAX_SEGMENTS)
    find("sms/segments", span, `${about}, the text takes ${segments} segments, each of which is billed.`);
}
