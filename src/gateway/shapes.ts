// What the gateway answers with, for the OpenAPI document.
import { z } from "zod";
import { SCOPES } from "../store/keys.ts";
import { STATUSES } from "../store/schema.ts";

const time = z.iso.datetime();
const fields = z.record(z.string(), z.unknown());
const failure = z.object({
  kind: z.enum(["retryable", "permanent", "unknown"]),
  code: z.string(),
  message: z.string(),
});
const rate = z.object({ per_second: z.number(), burst: z.number() }).nullable();
const faults = z.array(
  z.object({ path: z.string(), message: z.string(), request_id: z.string().optional() }),
);
const deliveryKeys = z.array(z.object({ request_id: z.string(), channel: z.string() }));

export const problem: z.ZodType = z.object({
  message: z.string(),
  code: z.string(),
  errors: faults.optional(),
});

export const accepted: z.ZodType = z.object({
  message: z.string(),
  notification_ids: z.array(z.string()),
  created_count: z.int(),
  duplicate_count: z.int(),
  duplicate_keys: deliveryKeys.optional(),
  errors: faults.optional(),
});

export const duplicates: z.ZodType = z.object({
  message: z.string(),
  duplicateCount: z.int(),
  duplicates: deliveryKeys,
});

export const delivery: z.ZodObject = z.object({
  id: z.string(),
  request_id: z.string(),
  client_id: z.string().nullable(),
  channel: z.string(),
  provider: z.string(),
  status: z.enum(STATUSES),
  category: z.string(),
  recipient: fields,
  template_id: z.string().nullable(),
  template_version: z.int().nullable(),
  fallback: z.array(z.string()),
  parts: z.int(),
  parts_done: z.int(),
  possible_duplicate: z.boolean(),
  error: failure.nullable(),
  notes: z.array(z.looseObject({ code: z.string(), message: z.string() })),
  metadata: fields,
  created_at: time,
  scheduled_at: time.nullable(),
  expires_at: time.nullable(),
  next_attempt_at: time.nullable(),
  sent_at: time.nullable(),
  updated_at: time,
});

export const deliveryDetails: z.ZodType = delivery.extend({
  messages: z.array(z.object({ message: z.unknown(), address: z.int(), failed: z.boolean() })),
  attempts: z.array(
    z.object({
      part: z.int(),
      provider: z.string(),
      outcome: z.enum(["sent", "retryable", "permanent", "unknown"]),
      external_id: z.string().nullable(),
      receipt: z.enum(["delivered", "read", "failed"]).nullable(),
      error: failure.nullable(),
      at: time,
    }),
  ),
});

export const apiKey: z.ZodObject = z.object({
  id: z.string(),
  name: z.string(),
  scopes: z.array(z.enum(SCOPES)),
  created_at: time,
  revoked_at: time.nullable(),
});

export const provider: z.ZodType = z.object({
  name: z.string(),
  type: z.string(),
  title: z.string(),
  channels: z.array(z.string()),
  rate,
  chat_rate: rate,
  outage: fields.optional().describe("While it is paused: cause, error, since and next_probe_at."),
});
