// Gives a request that names a template its content.
import { z } from "zod";
import { FieldError, PatoisError } from "../../base/errors.ts";
import { memoizeAsync } from "../../base/memoize.ts";
import { checkDepth, name, parseField } from "../../base/validation.ts";
import { giveWay } from "../../offload/pace.ts";
import { channelNamed } from "../../templates/channels.ts";
import type { Notification } from "../../templates/project/notification.ts";
import type { Project } from "../../templates/project/project.ts";
import { locale, type ProjectSettings, timeZone } from "../../templates/project/settings.ts";
import { type Connections, channelsOf } from "../connections.ts";
import type { UncheckedRequest } from "../prepare.ts";
import type { SendRequest } from "../request.ts";
import { enforce } from "./definitions.ts";
import { providerOf, type StoredTemplate, type StoredTemplates } from "./stored.ts";

export interface TemplateDeps {
  connections: Connections;
  /** Used where a request names no locale or time zone. */
  region: Pick<ProjectSettings, "locale" | "time_zone">;
  project(): Promise<Project>;
}

const fields = z.record(z.string(), z.unknown());
const schema = z.looseObject({
  channel: name.transform(channelNamed),
  template_id: name.optional(),
  template_name: name.optional(),
  content: z.undefined({ error: "Give content or a template, not both" }).optional(),
  variables: fields.default({}),
  subject: z.string().optional(),
  locale: locale.optional(),
  time_zone: timeZone.optional(),
  brand: fields.optional(),
  fallback: z.array(z.unknown()).optional(),
});
type TemplateRequest = z.output<typeof schema>;

export const namesTemplate = (request: SendRequest | undefined): boolean =>
  (request?.template_id ?? request?.template_name) !== undefined;

/** The fields that are not about the template. */
function restOf(request: TemplateRequest): Record<string, unknown> {
  const { template_id, template_name, content, variables, subject, locale, time_zone, brand, ...rest } =
    request;
  return rest;
}

/** Gives each fallback without content the template's content for that channel. */
export function withFallbacks(
  fallback: unknown[] | undefined,
  fill: (channel: string) => object,
): unknown[] | undefined {
  return fallback?.map((next) => {
    const { channel, content } = (typeof next === "string" ? { channel: next } : (next ?? {})) as {
      channel?: unknown;
      content?: unknown;
    };
    return typeof channel === "string" && !content ? { channel, content: fill(channelNamed(channel)) } : next;
  });
}

function fromProject(notification: Notification, request: TemplateRequest): UncheckedRequest {
  try {
    const fill = notification.prepare(request.variables, request);
    const content = { ...fill(request.channel), subject: request.subject };
    const fallback = withFallbacks(request.fallback, fill);
    return {
      request: { category: notification.category, ...restOf(request), content, fallback },
      template: { id: notification.id },
    };
  } catch (error) {
    throw error instanceof FieldError && error.path[0] === "data"
      ? new FieldError(["variables", ...error.path.slice(1)], error.reason)
      : error;
  }
}

/** Loading it is slow, and so is the first template that it fills. Other requests get a turn between the two. */
const loadJinja = memoizeAsync(() => import("./jinja-task.ts").finally(giveWay));

async function fromJinja(
  template: StoredTemplate,
  request: TemplateRequest,
  { region }: TemplateDeps,
): Promise<object> {
  const { template_type: type, metadata = {} } = template;
  if (type && type !== `notification_${request.channel}`)
    throw new FieldError(
      ["template_id"],
      `It is of the type ${type}, and cannot be sent on ${request.channel}.`,
    );
  const { fillJinja } = await loadJinja();
  const { locale = region.locale ?? "en-US", time_zone: timeZone = region.time_zone ?? "UTC" } = request;
  const context = { locale, language: locale, timeZone };
  const fill = (text: unknown, isHtml?: boolean): Promise<string> =>
    fillJinja({ text: String(text), variables: request.variables, context, isHtml });
  const subject =
    request.subject ?? (metadata.subject === undefined ? undefined : await fill(metadata.subject));
  const isHtml = metadata.format === "html" && request.channel === "email";
  return { content: { subject, [isHtml ? "html" : "message"]: await fill(template.content, isHtml) } };
}

function fromObject(
  { content, package: packageName }: StoredTemplate,
  request: TemplateRequest,
  { connections }: TemplateDeps,
): object {
  const provider = providerOf(packageName, connections);
  if (!channelsOf(provider).includes(request.channel))
    throw new FieldError(
      ["template_id"],
      `It is for ${packageName}, which does not serve ${request.channel}.`,
    );
  const { subject, variables } = request;
  return {
    content: { ...(content as object), ...(subject && { subject }) },
    variables,
    provider: request.provider ?? provider.name,
  };
}

/** Looks each template up once, so that a batch gets one version of it. */
export function createTemplateResolver(
  deps: TemplateDeps,
  stored: StoredTemplates,
): (request: unknown) => Promise<UncheckedRequest> {
  const found = new Map<string, Promise<StoredTemplate>>();
  return async (given) => {
    const request = parseField(schema, given);
    const { template_id: id, template_name: templateName = "" } = request;
    checkDepth(request.variables, "variables");
    checkDepth(request.brand, "brand");
    // A `template_id` may also be the id of one of the project's notifications.
    const notification = id && (await deps.project()).find(id);
    if (notification) return fromProject(notification, request);

    const key = id ? `id ${id}` : `name ${templateName}`;
    if (!found.has(key)) found.set(key, id ? stored.get(id) : stored.named(templateName));
    const template = await (found.get(key) as Promise<StoredTemplate>).catch((error) => {
      const isAboutName =
        error instanceof PatoisError && (error.code === "not-found" || error.code === "conflict");
      throw isAboutName ? new FieldError([id ? "template_id" : "template_name"], error.message) : error;
    });
    request.variables = await enforce(template.variables, request.variables, "variables");
    const filled =
      typeof template.content === "string"
        ? await fromJinja(template, request, deps)
        : fromObject(template, request, deps);
    return {
      request: { ...restOf(request), ...filled },
      template: { id: template.template_id, version: template.version },
    };
  };
}
