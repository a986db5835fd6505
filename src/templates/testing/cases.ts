// Reads and validates a `tests.yaml`.
import { z } from "zod";
import type { Notification } from "../project/notification.ts";
import { channelName, locale, timeZone } from "../project/settings.ts";
import { checkYaml, readYaml } from "../project/yaml.ts";
import type { Span } from "../source.ts";

export const TARGETS = [
  "subject",
  "title",
  "body",
  "html",
  "sms_segments",
  "payload_bytes",
  "blocks",
  "messages",
  "diagnostics",
] as const;
export type AssertTarget = (typeof TARGETS)[number];

export interface Expectation {
  eq?: unknown;
  contains?: string | number | string[];
  not_contains?: string | number | string[];
  matches?: string;
  lt?: number;
  lte?: number;
  gt?: number;
  gte?: number;
  any?: Record<string, unknown>;
  errors?: number;
  warnings?: number;
}

export interface TestCase {
  name: string;
  channel?: string;
  all_channels?: boolean;
  sample?: string;
  all_samples?: boolean;
  locale?: string;
  time_zone?: string;
  assert: Partial<Record<AssertTarget, Expectation>>;
  span: Span;
}

const words = z.union([z.string(), z.number(), z.array(z.string())]);
const number = z.number();
const isPattern = (source: string): boolean => {
  try {
    return !!new RegExp(source, "u");
  } catch {
    return false;
  }
};
const hasKeys = (value: object): boolean => Object.keys(value).length > 0;

const expectation = z
  .strictObject({
    eq: z.unknown(),
    contains: words,
    not_contains: words,
    matches: z.string().refine(isPattern, "Expected a regular expression"),
    lt: number,
    lte: number,
    gt: number,
    gte: number,
    any: z.record(z.string(), z.unknown()),
    errors: number,
    warnings: number,
  })
  .partial()
  .refine(hasKeys, "Expected something to check, such as contains");

const file = z.strictObject({
  tests: z
    .array(
      z.strictObject({
        name: z.string(),
        channel: channelName.optional(),
        all_channels: z.boolean().optional(),
        sample: z.string().optional(),
        all_samples: z.boolean().optional(),
        locale: locale.optional(),
        time_zone: timeZone.optional(),
        assert: z
          .partialRecord(z.enum(TARGETS), expectation)
          .refine(hasKeys, "Expected something to check, such as subject"),
      }),
    )
    .default([]),
});

export function readTests(notification: Notification): TestCase[] {
  const source = notification.read("tests.yaml");
  if (!source) return [];
  const yaml = readYaml(source);
  return checkYaml(yaml, file).tests.map((test, index) => ({ ...test, span: yaml.spanOf(["tests", index]) }));
}
