// Turns a request's content into messages: once for a whole batch, and off the event loop if it is large.

import { FieldError, PatoisError } from "../base/errors.ts";
import { weigh } from "../base/json.ts";
import type { Channel } from "../channels/channel.ts";
import { builtInChannel, type ChannelName } from "../channels/index.ts";
import { paragraph, root } from "../document/builders.ts";
import type { Tree } from "../document/nodes.ts";
import { canOffload, offload } from "../offload/child.ts";
import { step } from "../offload/steps.ts";
import type { Task } from "../offload/tasks.ts";
import { type ParseOptions, parseMarkdown } from "../read/markdown/parse.ts";
import { parseBlocks } from "../read/response-blocks.ts";
import type { Input } from "../render/input.ts";
import type { RenderOptions } from "../render/options.ts";
import { type Rendered, render } from "../render/render.ts";
import { findChannel, type MessageOf } from "../render/target.ts";
import { type Encode, inHtml } from "../templates/language/encodings.ts";
import type { Rendering } from "./connections.ts";
import type { Job } from "./job.ts";
import { RecentCache } from "./recent-cache.ts";
import type { Content } from "./request.ts";
import {
  checkLengthOfValues,
  fillAll,
  fillText,
  fillTree,
  lengthOfValues,
  tightenPlaceholders,
  type Variables,
} from "./variables.ts";

export type Message = Pick<Job, "content" | "variables">;

export interface RenderedContent extends Rendered<unknown> {
  /** Of the messages, roughly in characters. */
  size: number;
  /** Set when the messages are in the channel's `autoFormat`. */
  isAuto?: true;
}

/** The densest Markdown of this length takes about 50 ms to render. */
export const MAX_INLINE_WEIGHT: number = 16 * 1024;
/** HTML is only filled in, so this much of it counts as one character of Markdown. */
const HTML_DISCOUNT = 4;
/** Less than this is rendered sooner than it is looked up. */
const MIN_SHARED_WEIGHT = 500;
/** Mail servers take about 25 MB, after encoding. */
const MAX_RENDERED_SIZE = 20_000_000;

function literalTextOf(content: Content): string | undefined {
  const field = ["message", "text", "body"].find((key) => content[key] !== undefined);
  if (field && typeof content[field] !== "string")
    throw new FieldError(["content", field], "Expected a string.");
  return field && (content[field] as string);
}

const parsedMarkdown = new RecentCache<Tree>();

/** Parses once for a whole batch. Filling makes a copy, so the tree can be shared. */
function parseShared(markdown: string, options: ParseOptions | undefined): Tree {
  if (markdown.length < MIN_SHARED_WEIGHT) return parseMarkdown(tightenPlaceholders(markdown), options);
  const key = JSON.stringify(options) + markdown;
  const known = parsedMarkdown.get(key);
  if (known) return known;
  const tree = parseMarkdown(tightenPlaceholders(markdown), options);
  parsedMarkdown.set(key, tree, weigh(tree));
  return tree;
}

export function inputOf(content: Content, variables: Variables | undefined): Input {
  const { markdown, document, blocks, options } = content;
  if (markdown !== undefined && typeof markdown !== "string")
    throw new FieldError(["content", "markdown"], "Expected a string.");
  // Card detection waits until the variables are filled in, since a price may be one of them.
  const parseOptions = variables && ({ ...options, cards: "off", images: "link" } as const);
  if (markdown !== undefined)
    return variables ? fillTree(parseShared(markdown, parseOptions), variables) : markdown;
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

export function optionsOf({ content, variables }: Message, rendering: Rendering): RenderOptions {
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
function prewrittenEmail({ content, variables }: Message): unknown[] | undefined {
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

export function checkRenderedSize(size: number): void {
  if (size > MAX_RENDERED_SIZE)
    throw new PatoisError(
      "input-too-large",
      `Rendered, it has about ${size} characters, and the limit is ${MAX_RENDERED_SIZE}. Send it as a file.`,
    );
}

function renderMessages(message: Message, rendering: Rendering): Rendered<unknown> {
  const prewritten = rendering.channel.name === "email" ? prewrittenEmail(message) : undefined;
  if (prewritten) return { messages: prewritten, notes: [] };
  try {
    const input = inputOf(message.content, message.variables);
    return render(input, rendering.channel, optionsOf(message, rendering) as RenderOptions<never>);
  } catch (cause) {
    if (!(cause instanceof PatoisError) || cause instanceof FieldError || cause.code === "input-too-large")
      throw cause;
    const path = cause.code === "invalid-option" ? ["content", "options"] : ["content"];
    throw new FieldError(path, cause.message, { cause });
  }
}

/** The message in the channel's `autoFormat`, if that shows what the usual one could not. */
function renderAuto(
  message: Message,
  { channel }: Rendering,
  usual: Rendered<unknown>,
): Rendered<unknown> | undefined {
  const { format = "", avoids = [] } = channel.autoFormat ?? {};
  if (!usual.notes.some(({ code }) => avoids.includes(code))) return undefined;
  const rendered = renderMessages(message, { channel, format });
  // One message can be replaced by all of the usual ones if it is refused, with nothing said twice.
  const isWhole = rendered.messages.length === 1 && !rendered.notes.some(({ code }) => code === "truncated");
  return isWhole ? rendered : undefined;
}

function renderHere(message: Message, rendering: Rendering): RenderedContent {
  if (message.variables) checkLengthOfValues(message.content, message.variables);
  const usual = renderMessages(message, rendering);
  const auto = rendering.isAuto ? renderAuto(message, rendering, usual) : undefined;
  const { messages, notes, choices } = auto ?? usual;
  const size = weigh(messages);
  checkRenderedSize(size);
  return { messages, notes, choices, size, isAuto: auto && true };
}

export const contentTask: Task<Message & { channel: string } & Omit<Rendering, "channel">, RenderedContent> =
  {
    name: "content",
    run: ({ channel, format, isAuto, ...message }) =>
      renderHere(message, { channel: findChannel(channel), format, isAuto }),
  };

/** How much work a message is to render. Past `MAX_INLINE_WEIGHT` it is not exact. */
function weightOf({ content, variables }: Message): number {
  const discount = content.html !== undefined && content.markdown === undefined ? HTML_DISCOUNT : 1;
  const limit = MAX_INLINE_WEIGHT * discount;
  const weight = weigh(content, limit);
  return (variables && weight <= limit ? weight + lengthOfValues(content, variables) : weight) / discount;
}

export const isWorthOffloading = (message: Message): boolean =>
  weightOf(message) > MAX_INLINE_WEIGHT && canOffload();

/** Only a built-in channel is known by its name alone, to the cache and to the render process. */
export const isBuiltIn = (channel: Channel): boolean => builtInChannel(channel.name) === channel;

const renderedContent = new RecentCache<RenderedContent>();

/** A step of `inSteps`. The result may be shared, and must not be changed. */
export function renderContent({ content, variables }: Message, rendering: Rendering): RenderedContent {
  const message = { content, variables };
  const { channel, format, isAuto } = rendering;
  return step((canWait) => {
    // An email that is already HTML, with nothing to fill in, is less work than its key in the cache.
    if (channel.name === "email" && content.html !== undefined && !variables)
      return renderHere(message, rendering);
    const weight = weightOf(message);
    // A document, or content with variables, is seldom the same for two people.
    const isShared = isBuiltIn(channel) && weight >= MIN_SHARED_WEIGHT && !variables && !content.document;
    const key = isShared ? JSON.stringify([channel.name, format, isAuto, content]) : undefined;
    const known = key && renderedContent.get(key);
    if (known) return known;

    function remember(rendered: RenderedContent): RenderedContent {
      if (key) renderedContent.set(key, rendered, rendered.size);
      return rendered;
    }
    if (canWait && weight > MAX_INLINE_WEIGHT && isBuiltIn(channel) && canOffload())
      return offload(contentTask, { ...message, channel: channel.name, format, isAuto }).then(remember);
    return remember(renderHere(message, rendering));
  });
}

export const renderTask: Task<{ input: Input; channel: string; options: object }, Rendered<unknown>> = {
  name: "render",
  run: ({ input, channel, options }) => render(input, findChannel(channel), options),
};

/** `render`, as a step of `inSteps`. Handlers are functions, so with them it stays in this process. */
export function renderStep<Name extends ChannelName>(
  input: Input,
  channel: Name,
  options: RenderOptions<unknown> = {},
): Rendered<MessageOf<Name>> {
  const given = { input, channel, options };
  return step((canWait) => {
    const isHeavy = canWait && weigh(input, MAX_INLINE_WEIGHT) > MAX_INLINE_WEIGHT;
    return isHeavy && !options.handlers && canOffload() ? offload(renderTask, given) : renderTask.run(given);
  }) as Rendered<MessageOf<Name>>;
}
