import { FieldError, PatoisError } from "../base/errors.ts";
import { isRecord } from "../base/records.ts";
import { paragraph, root } from "../document/builders.ts";
import { parseMarkdown } from "../read/markdown/parse.ts";
import { parseBlocks } from "../read/response-blocks.ts";
import type { Input } from "../render/input.ts";
import type { RenderOptions } from "../render/options.ts";
import { plainParts } from "../render/plain-parts.ts";
import { type Rendered, render } from "../render/render.ts";
import { type Encode, inHtml } from "../templates/language/encodings.ts";
import { withFiles } from "./attachments/arrange.ts";
import { type Connection, channelsOf, type Rendering, renderingFor } from "./connections.ts";
import type { Job, Part } from "./job.ts";
import type { Content } from "./request.ts";
import { fillAll, fillText, fillTree, tightenPlaceholders, type Variables } from "./variables.ts";

const MAX_PARTS = 500;
const MAX_TEMPLATE_PARAMETER_LENGTH = 700;

function literalTextOf(content: Content): string | undefined {
  const field = ["message", "text", "body"].find((key) => content[key] !== undefined);
  if (field && typeof content[field] !== "string")
    throw new FieldError(["content", field], "Expected a string.");
  return field && (content[field] as string);
}

function inputOf(content: Content, variables: Variables | undefined): Input {
  const { markdown, document, blocks, options } = content;
  if (markdown !== undefined && typeof markdown !== "string")
    throw new FieldError(["content", "markdown"], "Expected a string.");
  // Card detection waits until the variables are filled in, since a price may be one of them.
  const parseOptions = variables && ({ ...options, cards: "off", images: "link" } as const);
  if (markdown !== undefined)
    return variables
      ? fillTree(parseMarkdown(tightenPlaceholders(markdown), parseOptions), variables)
      : markdown;
  if (blocks) return variables ? fillTree(parseBlocks(blocks, parseOptions), variables) : blocks;
  const literal = literalTextOf(content);
  if (document ?? literal !== undefined)
    return fillTree(document ?? root([paragraph(literal ?? "")]), variables);
  throw new FieldError(["content"], "Expected one of markdown, document, blocks or message.");
}

/** The provider's format, unless the content asks for a variant that has the same request body. */
function formatOf({ format: requested }: Content, { channel, format }: Rendering): string {
  return requested && channel.formatVariants?.[format]?.includes(requested) ? requested : format;
}

function optionsOf({ content, variables }: Job, rendering: Rendering): RenderOptions {
  const { subject, title } = variables
    ? fillAll({ subject: content.subject, title: content.title }, variables)
    : content;
  const options: RenderOptions = { ...content.options };
  if (subject !== undefined) options.subject = subject;
  if (title !== undefined) options.title = title;
  options.format = formatOf(content, rendering);
  return options;
}

/** An email that its sender has already written as HTML. */
function prewrittenEmail({ content, variables }: Job): unknown[] | undefined {
  if (content.html === undefined) return undefined;
  const field = (["html", "subject"] as const).find((key) => typeof content[key] !== "string");
  if (field)
    throw new FieldError(["content", field], "An email given as HTML needs html and subject, as strings.");
  const fill = (text: string | undefined, encode?: Encode): string | undefined =>
    text && variables ? fillText(text, variables, encode) : text;
  const html = fill(content.html, inHtml);
  return [
    { subject: fill(content.subject)?.replace(/\s+/g, " ").trim(), html, text: fill(literalTextOf(content)) },
  ];
}

function nativeBody({ native }: Content, { format }: Rendering): unknown[] | undefined {
  if (native === undefined) return undefined;
  const body = isRecord(native) && (native[format] ?? native.any);
  if (isRecord(body)) return [body];
  throw new FieldError(
    ["content", "native"],
    `It has no request body in the format ${format}, which the provider takes.`,
  );
}

function plainTextOf({ content, variables }: Job, maxLength: number): string {
  const [first] = render(inputOf(content, variables), "text", { maxLength, maxMessages: 1 }).messages;
  return first?.text ?? "";
}

/** A template's parameter may hold no line break, and must leave room for the template's own words. */
const oneLineOf = (job: Job): string => plainTextOf(job, MAX_TEMPLATE_PARAMETER_LENGTH).replace(/\s+/g, " ");

/** What a job says, for an agent's history. Content in a platform's own form is given as its JSON. */
export function wordsOf(job: Job, maxLength: number): string {
  const files = (job.files ?? []).map(({ filename }) => `[file: ${filename}]`);
  let words: string;
  try {
    words = plainTextOf(job, maxLength);
  } catch (error) {
    if (!(error instanceof PatoisError)) throw error;
    const { content, variables } = job;
    words = JSON.stringify(variables ? { ...content, variables } : content)
      .slice(0, maxLength)
      .toWellFormed();
  }
  return [words, ...files].filter(Boolean).join("\n\n");
}

function messagesOf(job: Job, channel: string, connection: Connection): Rendered<unknown> {
  const { content, variables } = job;
  const { window } = connection.provider;
  if (job.as_template && window) return { messages: [window.template(oneLineOf(job))], notes: [] };
  const rendering = renderingFor(connection, channel);
  const prewritten =
    nativeBody(content, rendering) ??
    connection.provider.native?.(variables ? fillAll(content, variables) : content) ??
    (rendering.channel.name === "email" ? prewrittenEmail(job) : undefined);
  if (prewritten) return { messages: prewritten, notes: [] };
  try {
    return render(
      inputOf(content, variables),
      rendering.channel,
      optionsOf(job, rendering) as RenderOptions<never>,
    );
  } catch (cause) {
    if (!(cause instanceof PatoisError) || cause instanceof FieldError || cause.code === "input-too-large")
      throw cause;
    throw new FieldError(
      cause.code === "invalid-option" ? ["content", "options"] : ["content"],
      cause.message,
      { cause },
    );
  }
}

/** Throws unless a provider could send this content. */
export function checkContent(content: Content, connection: Connection): void {
  const job = {
    content,
    recipient: {},
    category: "transactional",
    providers: [],
    fallback: [],
  } satisfies Job;
  messagesOf(
    job,
    connection.type.channels === "any" ? "email" : (channelsOf(connection)[0] as string),
    connection,
  );
}

/** Renders a job for one provider: each message, for each of the recipient's addresses. */
export function compose(
  job: Job,
  channel: string,
  connection: Connection,
): { parts: Part[] } & Omit<Rendered<unknown>, "messages"> {
  const addresses = connection.provider.addresses(job.recipient, channel);
  const { messages, notes, choices } = messagesOf(job, channel, connection);
  if (messages.length === 0 && (!job.files?.length || channel === "email"))
    throw new FieldError(["content"], "There is nothing to send: the content is empty.");
  if (messages.length > MAX_PARTS)
    throw new FieldError(
      ["content"],
      `It would take ${messages.length} messages, and the limit is ${MAX_PARTS}. Send it as a file.`,
    );
  const parts = addresses.flatMap((_, to) => messages.map((message, source) => ({ message, to, source })));
  return { parts: withFiles(parts, job, channel, connection), notes, choices };
}

/**
 * Parts that were rendered for `from`, as plain text for `to`. Nothing, if the content is not of a kind
 * that Patois rendered.
 */
export function asPlainText(
  parts: readonly Part[],
  job: Job,
  channel: string,
  from: Connection,
  to: Connection,
): Part[] | undefined {
  if ((job.content.html ?? job.content.native) !== undefined || from.provider.native) return undefined;
  const before = renderingFor(from, channel);
  const after = renderingFor(to, channel);
  const texts = plainParts(inputOf(job.content, job.variables), before.channel, optionsOf(job, before));
  const format = after.channel.plainFormats?.[after.format] ?? after.format;
  const options = optionsOf(job, { ...after, format }) as RenderOptions<never>;
  const plain = parts.map((part) => {
    const text = part.text ?? texts[part.source];
    const { messages } = render(root([paragraph(text ?? "")]), after.channel, {
      ...options,
      cards: "off",
      numbering: false,
      maxMessages: undefined,
    });
    // Plain text can need more messages. Each part then records only the text of its own message.
    const textOfEach =
      messages.length > 1 ? plainParts(root([paragraph(text ?? "")]), after.channel, options) : [text];
    return messages.map((message, index) => ({ ...part, message, text: textOfEach[index] ?? text }));
  });
  return plain.some((rewritten) => rewritten.length === 0) ? undefined : plain.flat();
}
