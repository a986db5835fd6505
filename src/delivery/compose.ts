import { FieldError, PatoisError } from "../base/errors.ts";
import { weigh } from "../base/json.ts";
import { isRecord } from "../base/records.ts";
import { paragraph, root } from "../document/builders.ts";
import { withoutRepeats } from "../document/notes.ts";
import type { RenderOptions } from "../render/options.ts";
import { plainParts } from "../render/plain-parts.ts";
import { type Rendered, render } from "../render/render.ts";
import { fileParts, filesAtEnd, withFiles } from "./attachments/arrange.ts";
import { contentOf, type Section } from "./attachments/sections.ts";
import { type Connection, channelsOf, type Rendering, renderingFor } from "./connections.ts";
import type { Job, Part } from "./job.ts";
import { openingOf, textsOf } from "./plain-content.ts";
import { checkRenderedSize, optionsOf, type RenderedContent, renderContent } from "./render-content.ts";
import type { Content } from "./request.ts";
import { checkLengthOfValues, fillAll } from "./variables.ts";

const MAX_PARTS = 500;
const MAX_TEMPLATE_PARAMETER_LENGTH = 700;

function nativeBody({ native }: Content, { format }: Rendering): unknown[] | undefined {
  if (native === undefined) return undefined;
  const body = isRecord(native) && (native[format] ?? native.any);
  if (isRecord(body)) return [body];
  throw new FieldError(
    ["content", "native"],
    `It has no request body in the format ${format}, which the provider takes.`,
  );
}

/** A template's parameter may hold no line break, and must leave room for the template's own words. */
const oneLineOf = (job: Job): string => openingOf(job, MAX_TEMPLATE_PARAMETER_LENGTH).replace(/\s+/g, " ");

/** What a job says, for an agent's history. Content in a platform's own form is given as its JSON. */
export function wordsOf(job: Job, maxLength: number): string {
  const files = filesAtEnd(job).map(({ filename }) => `[file: ${filename}]`);
  let words: string;
  try {
    words = openingOf(job, maxLength);
  } catch (error) {
    if (!(error instanceof PatoisError)) throw error;
    const { content, variables } = job;
    words = JSON.stringify(variables ? { ...content, variables } : content)
      .slice(0, maxLength)
      .toWellFormed();
  }
  return [words, ...files].filter(Boolean).join("\n\n");
}

/** The request bodies of content that is already in the provider's own form. */
function prewrittenOf(job: Job, rendering: Rendering, { provider }: Connection): unknown[] | undefined {
  const { content, variables } = job;
  const native = nativeBody(content, rendering);
  if (native || !provider.native) return native;
  if (variables) checkLengthOfValues(content, variables);
  return provider.native(variables ? fillAll(content, variables) : content);
}

function messagesOf(job: Job, channel: string, connection: Connection): RenderedContent {
  const { window } = connection.provider;
  const rendering = renderingFor(connection, channel);
  const messages =
    job.as_template && window ? [window.template(oneLineOf(job))] : prewrittenOf(job, rendering, connection);
  return messages ? { messages, notes: [], size: weigh(messages) } : renderContent(job, rendering);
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

type Composed = { parts: Part[] } & Omit<Rendered<unknown>, "messages">;

function checkPartCount(count: number): void {
  if (count > MAX_PARTS)
    throw new FieldError(
      ["content"],
      `It would take ${count} messages, and the limit is ${MAX_PARTS}. Send it as a file.`,
    );
}

/** The parts of an answer with pictures, in reading order. */
function composeSections(
  job: Job,
  sections: readonly Section[],
  channel: string,
  connection: Connection,
): Composed {
  const rendering = renderingFor(connection, channel);
  const rendered = sections.map((section) =>
    section.files ? undefined : renderContent({ content: contentOf(section, job.content) }, rendering),
  );
  const texts = rendered.filter((text) => text !== undefined);
  checkPartCount(texts.flatMap(({ messages }) => messages).length);
  const parts = connection.provider.addresses(job.recipient, channel).flatMap((address, to) =>
    sections.flatMap(({ files: ids }, section): Part[] => {
      const files = job.files?.filter(({ id }) => ids?.includes(id)) ?? [];
      if (ids)
        return files.flatMap((file, source) =>
          fileParts(file, address, channel, connection, { to, section, source }),
        );
      const { messages = [], isAuto } = rendered[section] ?? {};
      return messages.map((message, source) => ({ message, to, section, source, isAuto }));
    }),
  );
  const notes = texts.flatMap((text) => text.notes).filter(({ code }) => code !== "empty-input");
  return { parts, notes, choices: texts.findLast(({ choices }) => choices)?.choices };
}

function composeWhole(job: Job, channel: string, connection: Connection): Composed {
  const addresses = connection.provider.addresses(job.recipient, channel);
  const { messages, notes, choices, size, isAuto } = messagesOf(job, channel, connection);
  checkRenderedSize(size * addresses.length);
  if (messages.length === 0 && (!job.files?.length || channel === "email"))
    throw new FieldError(["content"], "There is nothing to send: the content is empty.");
  checkPartCount(messages.length);
  const parts: Part[] = [];
  for (const to of addresses.keys())
    for (const [source, message] of messages.entries()) parts.push({ message, to, source, isAuto });
  return { parts, notes, choices };
}

/** Renders a job for one provider: each message, for each of the recipient's addresses. */
export function compose(job: Job, channel: string, connection: Connection): Composed {
  const pictures = job.as_template ? undefined : job.pictures;
  const { parts, notes, choices } = pictures?.sections
    ? composeSections(job, pictures.sections, channel, connection)
    : composeWhole(job, channel, connection);
  return {
    parts: withFiles(parts, job, channel, connection),
    notes: pictures ? withoutRepeats([...pictures.notes, ...notes]) : notes,
    choices,
  };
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
  const texts = textsOf(job, before);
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
