// The two routes that queue messages. Their requests and replies are those of SimpleNS.
import { z } from "zod";
import { FieldError, PatoisError } from "../../base/errors.ts";
import { isRecord } from "../../base/records.ts";
import { checkDepth, instant, name, parseField } from "../../base/validation.ts";
import { fileIds } from "../../delivery/attachments/send.ts";
import { CATEGORIES, type SendRequest } from "../../delivery/request.ts";
import type { Patois } from "../../runtime/patois.ts";
import { type Fault, invalid } from "../problems.ts";
import type { Reply, Route } from "../route.ts";
import * as shapes from "../shapes.ts";
import { checkAttachable } from "./files.ts";

const MAX_DELIVERIES = 1000;
/** Each delivery stores its own copy of the content. */
const MAX_CONTENT_BYTES = 64 * 1024 * 1024;

const fields = z.record(z.string(), z.unknown());
const listOf = <Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> =>
  z.preprocess((value) => (typeof value === "string" ? [value] : value), z.array(item).min(1).max(20));

const common = z.object({
  client_id: name.nullish(),
  client_name: z.string().nullish(),
  channel: listOf(name),
  provider: listOf(name.nullish()).nullish().describe("The provider to try first, for each channel."),
  content: z
    .union([z.string(), fields], { error: 'Expected content for each channel, or { "markdown": … }' })
    .nullish()
    .describe('By channel, as in { "sms": { "markdown": "Hi" } }, or one content for all of them.'),
  template_id: listOf(name.nullish())
    .nullish()
    .describe("A template for each channel, or null where it has content."),
  template_name: listOf(name.nullish()).nullish().describe("The same, by a stored template's name."),
  subject: z.string().nullish().describe("In place of a template's own."),
  locale: z.string().nullish(),
  time_zone: z.string().nullish(),
  brand: fields.nullish(),
  variables: fields.nullish(),
  files: fileIds.nullish().describe("The ids of stored files."),
  category: z.enum(CATEGORIES).nullish(),
  fallback: listOf(name).nullish().describe("Channels to try in turn if one fails."),
  scheduled_at: instant.nullish(),
  expires_at: instant.nullish(),
  webhook_url: z.string().nullish(),
  metadata: fields.nullish(),
});
const single = common.extend({ request_id: name, recipient: fields });
const batch = common.extend({
  recipients: z
    .array(z.unknown().describe("A recipient's addresses, with its request_id and any variables."))
    .min(1),
});
const row = z.looseObject({ request_id: name, variables: fields.nullish() });

type Common = z.output<typeof common>;
type Path = (string | number)[];

/** One delivery to make, and where in the body each of its fields came from. */
interface Wanted {
  request: SendRequest;
  origins: Record<string, Path>;
}

const lettersOf = (field: string): string => field.toLowerCase().replace(/[^a-z]|s$/g, "");

/** Unknown fields are ignored, as SimpleNS does, unless ignoring a misspelling would change what is sent. */
function parseBody<Schema extends z.ZodObject>(schema: Schema, body: unknown): z.output<Schema> {
  for (const given of isRecord(body) ? Object.keys(body) : []) {
    const meant = Object.keys(common.shape).find((known) => lettersOf(known) === lettersOf(given));
    if (meant && meant !== given) throw new FieldError([given], `There is no such field. Write ${meant}.`);
  }
  const parsed = parseField(schema, body) as z.output<Schema>;
  const { channel, template_id, template_name } = parsed as Common;
  for (const [field, list] of Object.entries({ template_id, template_name }))
    if (list && list.length !== channel.length)
      throw new FieldError([field], "Expected one for each channel, with null where there is none.");
  return parsed;
}

function wantedFor(
  body: Common,
  person: Pick<SendRequest, "request_id" | "recipient" | "variables">,
  origins: Wanted["origins"],
): Wanted[] {
  const { content, category, client_id, metadata, scheduled_at, expires_at, webhook_url } = body;
  const own = (channel: string): unknown =>
    isRecord(content) && Object.hasOwn(content, channel) ? content[channel] : undefined;
  const isByChannel = body.channel.some((channel) => own(channel) !== undefined);

  return body.channel.map((channel, index) => {
    const [template_id = null, template_name = null] = [
      body.template_id?.[index],
      body.template_name?.[index],
    ];
    const { subject, locale, time_zone, brand } = body;
    const given = {
      ...person,
      channel,
      ...((template_id ?? template_name)
        ? { template_id, template_name, subject, locale, time_zone, brand }
        : { content: isByChannel ? own(channel) : content }),
      provider: body.provider?.[index],
      fallback: body.fallback?.map((next) => ({ channel: next, content: own(next) })),
      scheduled_at: scheduled_at && new Date(scheduled_at),
      expires_at: expires_at && new Date(expires_at),
      webhook_url: webhook_url || null,
      files: body.files,
      category,
      client_id,
      metadata,
    };
    return {
      request: Object.fromEntries(
        Object.entries(given).filter(([, value]) => (value ?? null) !== null),
      ) as never,
      origins: {
        ...origins,
        channel: ["channel", index],
        provider: ["provider", index],
        template_id: ["template_id", index],
        template_name: ["template_name", index],
        content: isByChannel ? ["content", channel] : ["content"],
      },
    };
  });
}

function faultOf(error: PatoisError, { origins, request }: Wanted): Fault {
  const [[field = "", ...rest], message] =
    error instanceof FieldError ? [error.path, error.reason] : [["content"], error.message];
  const path = [...(origins[field] ?? [field]), ...rest].join(".");
  return path.startsWith("recipients.")
    ? { path, message, request_id: request.request_id }
    : { path, message };
}

async function queue(
  patois: Patois,
  wanted: Wanted[],
  allOrNone: boolean,
  early: Fault[] = [],
): Promise<Reply> {
  const results = await patois.batch(
    wanted.map(({ request }) => request),
    { allOrNone },
  );
  const deliveries = results.flatMap(({ delivery }) => delivery ?? []);
  const tooLarge = results.find(({ error }) => error?.code === "input-too-large")?.error;
  if (tooLarge && deliveries.length === 0) throw tooLarge;

  const faults = results.flatMap(({ error }, index) =>
    error && error.code !== "conflict" ? faultOf(error, wanted[index] as Wanted) : [],
  );
  // A fault in a shared field would otherwise be listed once for each recipient.
  const errors = [...new Map([...early, ...faults].map((fault) => [JSON.stringify(fault), fault])).values()];
  if (deliveries.length === 0) return invalid(errors);

  const created = deliveries.filter(({ duplicate }) => !duplicate).map(({ id }) => id);
  const duplicates = deliveries
    .filter(({ duplicate }) => duplicate)
    .map(({ request_id, channel }) => ({ request_id, channel }));
  if (created.length === 0 && errors.length === 0) {
    const message = "All notifications are duplicates";
    return { status: 409, body: { message, duplicateCount: duplicates.length, duplicates } };
  }
  const body = {
    message: errors.length > 0 ? "Some notifications were refused: see errors" : "Notifications accepted",
    notification_ids: created,
    created_count: created.length,
    duplicate_count: duplicates.length,
    ...(duplicates.length > 0 && { duplicate_keys: duplicates }),
    ...(errors.length > 0 && { errors }),
  };
  return { status: 202, body };
}

function checkSize({ recipients, ...shared }: z.output<typeof batch>): void {
  const count = recipients.length * shared.channel.length;
  if (count > MAX_DELIVERIES)
    throw new FieldError(
      ["recipients"],
      `Recipients × channels is ${count}, and the limit is ${MAX_DELIVERIES}.`,
    );
  for (const [field, value] of Object.entries(shared)) checkDepth(value, field);
  if (JSON.stringify(shared).length * count > MAX_CONTENT_BYTES) {
    const message = `The content × ${count} deliveries is over ${MAX_CONTENT_BYTES} bytes. Send smaller batches.`;
    throw new PatoisError("input-too-large", message);
  }
}

const replies = { 202: shapes.accepted, 409: shapes.duplicates };

export const sendRoutes: Route[] = [
  {
    method: "POST",
    path: "/api/notification",
    summary: "Queue a message to one person, on all of its channels or on none",
    scope: "send",
    body: single,
    replies,
    async handle(call) {
      const { patois, body } = call;
      const { request_id, recipient, ...shared } = parseBody(single, body);
      await checkAttachable(call, shared.files);
      const person = { request_id, recipient, variables: shared.variables ?? undefined };
      return queue(patois, wantedFor(shared, person, {}), true);
    },
  },
  {
    method: "POST",
    path: "/api/notification/batch",
    summary: "Queue a message to many people; a bad row does not stop the rest",
    scope: "send",
    body: batch,
    replies,
    async handle(call) {
      const { patois, body } = call;
      const parsed = parseBody(batch, body);
      await checkAttachable(call, parsed.files);
      checkSize(parsed);
      const faults: Fault[] = [];
      const wanted = parsed.recipients.flatMap((given, index) => {
        const at = ["recipients", index];
        try {
          const { request_id, variables: own, ...recipient } = parseField(row, given, at);
          const variables = own || parsed.variables ? { ...parsed.variables, ...own } : undefined;
          const origins = { recipient: at, variables: [...at, "variables"] };
          return wantedFor(parsed, { request_id, recipient, variables }, origins);
        } catch (error) {
          if (!(error instanceof FieldError)) throw error;
          faults.push({ path: error.path.join("."), message: error.reason });
          return [];
        }
      });
      return queue(patois, wanted, false, faults);
    },
  },
];
