import { describe, PatoisError } from "../base/errors.ts";
import { memoize, memoizeIfFrozen } from "../base/memoize.ts";
import { isRecord } from "../base/records.ts";
import type { Handlers } from "../channels/channel.ts";
import { CUSTOM_HEADER } from "../channels/email/index.ts";
import type { HeadingDepth } from "../document/nodes.ts";
import type { Report } from "../document/notes.ts";
import { ENGLISH, type Phrases, phrasesFor } from "../document/phrases.ts";
import {
  type ChannelOptions,
  type Context,
  createState,
  DEFAULT_MARKERS,
  FONT,
  type Format,
  HEX,
  type Markers,
  type TableMode,
} from "../layout/format.ts";
import { DEBRIS_KINDS } from "../read/debris/table.ts";
import type { ParseOptions } from "../read/markdown/parse.ts";
import { MAX_MENTIONS } from "../read/mentions.ts";
import { boolean, type Check, integer, oneOf, string } from "../read/shapes.ts";
import { SYNTAX_NAMES } from "../read/syntax.ts";

/**
 * The options of `render`, `createStream` and `renderStream`. An unknown or invalid one throws
 * `invalid-option`.
 * @example render(answer, "sms", { maxMessages: 2, numbering: true })
 */
export interface RenderOptions<FormatName = string> extends ParseOptions, ChannelOptions {
  /** One of the channel's formats. */
  format?: FormatName;
  /** Lowers the channel's length limit, in the channel's own unit. At least 16. */
  maxLength?: number;
  /** Stops after this many messages, ending the last with "…" and adding a `truncated` note. */
  maxMessages?: number;
  /** Ends each of several messages with "(1/3)". Off by default. */
  numbering?: boolean;
  /** The list bullet, or one for each level of nesting. */
  bullet?: string | readonly string[];
  /** What follows a list number. Defaults to ".". */
  numberSeparator?: string;
  /** What a horizontal rule is drawn with where a channel has none. "" leaves rules out. */
  rule?: string;
  /** What goes before a heading: one marker for all, or one by depth, as in `{ 1: "📌" }`. */
  headingMarker?: string | Partial<Record<HeadingDepth, string>>;
  /** What goes before an image's link. */
  imageMarker?: string;
  /** `auto` (the default) picks the best layout the channel has. */
  tables?: TableMode;
  /** The widest monospace table that `auto` picks, in columns. Defaults to 34, which fits a phone. */
  tableWidth?: number;
  /** Replaces the words that Patois adds, such as "Choose an option:". */
  phrases?: Partial<Phrases>;
  handlers?: Handlers;
}

const MIN_MESSAGE_LENGTH = 16;
const MAX_SPELLINGS = 200;
const PHONE_COLUMNS = 34;
const PUSH_PLATFORMS = new Set(["ios", "android", "web", "data"]);

const isMarker = (value: unknown): boolean =>
  typeof value === "string" && /^[^\0-\x1f]{0,64}$/.test(value) && value.isWellFormed();
const marker: Check = { accepts: isMarker, expected: "one line of at most 64 characters" };

const isPhrase = (value: unknown): boolean =>
  typeof value === "string" &&
  /^[^\0-\x1f]{1,200}$/.test(value) &&
  value.trim() !== "" &&
  value.isWellFormed();
const isMentionable = (value: unknown): boolean =>
  isRecord(value) ? isPhrase(value.id) && isPhrase(value.name ?? value.id) : isPhrase(value);
const matches = (pattern: RegExp) => (value: unknown) => typeof value === "string" && pattern.test(value);
const hasOnly = (accepts: (value: unknown, key: string) => boolean) => (value: unknown) =>
  isRecord(value) &&
  Object.entries(value).every(([key, entry]) => entry === undefined || accepts(entry, key));
const THEME_VALUES = new Map<string, (value: unknown) => boolean>([
  ["accent", matches(HEX)],
  ["font", matches(FONT)],
  ["colors", hasOnly(matches(HEX))],
  ["dark", hasOnly(matches(HEX))],
  ["mode", oneOf("auto", "light", "dark").accepts],
  ["body", isRecord],
  ["headings", Array.isArray],
  ["name", isPhrase],
  ["logo", matches(/^https?:\/\/\S+$/)],
]);

const isTheme = memoizeIfFrozen(hasOnly((value, key) => !!THEME_VALUES.get(key)?.(value)));

/** A spelling is found by its first character, so it cannot start with a placeholder or a space. */
const isSpelling = (value: unknown): boolean =>
  isPhrase(value) && !/^(?:\s|\{(?:word|text)\})/.test(String(value));
const DEBRIS_VALUES = new Map<string, (value: unknown) => boolean>([
  ["kind", oneOf(...DEBRIS_KINDS).accepts],
  ["open", isSpelling],
  ["close", (value) => [value].flat().length > 0 && [value].flat().every(isSpelling)],
  ["keeps", oneOf("content", "name", "label").accepts],
  ["only", oneOf("first", "afterReasoning").accepts],
  ["unlessAfter", isSpelling],
]);
const hasDebrisValues = hasOnly((value, key) => !!DEBRIS_VALUES.get(key)?.(value));
const isDebris = (value: unknown): boolean =>
  isRecord(value) && !!value.kind && !!value.open && hasDebrisValues(value);

function isLocale(value: unknown): boolean {
  // Check the usual form first, because Intl is slow.
  if (typeof value === "string" && /^[a-z]{2}(?:-[A-Z]{2})?$/.test(value)) return true;
  try {
    return typeof value === "string" && Intl.getCanonicalLocales(value).length === 1;
  } catch {
    return false;
  }
}

const CHECKS: Record<keyof RenderOptions, Check> = {
  format: { accepts: (value) => typeof value === "string", expected: "the name of a format" },
  maxLength: integer(MIN_MESSAGE_LENGTH),
  maxMessages: integer(1),
  numbering: boolean,
  bullet: {
    accepts: (value) =>
      [value].flat().length > 0 && [value].flat().every((bullet) => isMarker(bullet) && bullet !== ""),
    expected: "a short string, or an array of them",
  },
  numberSeparator: marker,
  rule: marker,
  headingMarker: {
    accepts: (value) =>
      isMarker(value) ||
      (isRecord(value) &&
        Object.entries(value).every(([key, entry]) => /^[1-6]$/.test(key) && isMarker(entry))),
    expected: "a short string, or an object of them by depth, 1 to 6",
  },
  imageMarker: marker,
  tables: oneOf("auto", "monospace", "records"),
  tableWidth: integer(1),
  cards: oneOf("auto", "eager", "off"),
  tags: boolean,
  linkPreviews: boolean,
  debris: {
    accepts: (value) => Array.isArray(value) && value.length <= MAX_SPELLINGS && value.every(isDebris),
    expected: `an array of at most ${MAX_SPELLINGS} spellings such as { kind: "reasoning", open: "<plan>", close: "</plan>" }`,
  },
  mentions: {
    accepts: (value) => Array.isArray(value) && value.length <= MAX_MENTIONS && value.every(isMentionable),
    expected: `an array of at most ${MAX_MENTIONS} ids, or of objects such as { id: "U024BE7LH", name: "Ada" }`,
  },
  images: oneOf("link", "embed"),
  phrases: {
    accepts: (value) =>
      isRecord(value) &&
      Object.entries(value).every(([key, entry]) => Object.hasOwn(ENGLISH, key) && isPhrase(entry)),
    expected: `an object of short lines for any of ${Object.keys(ENGLISH).join(", ")}`,
  },
  locale: { accepts: isLocale, expected: 'a language tag such as "de-DE"' },
  subject: string,
  preheader: string,
  title: string,
  direction: oneOf("ltr", "rtl"),
  theme: {
    accepts: (value) => isRecord(value) && isTheme(value),
    expected: 'an object such as { accent: "#2f5bd8", font: "Georgia, serif" }',
  },
  headers: {
    accepts: hasOnly((value, name) => typeof value === "string" && CUSTOM_HEADER.test(name)),
    expected: "an object of strings by header, without those for the addresses, the subject or the content",
  },
  platforms: {
    accepts: hasOnly(
      (value, name) => PUSH_PLATFORMS.has(name) && isRecord(value) && JSON.stringify(value).length <= 1500,
    ),
    expected: "an object with any of ios, android, web and data, each of at most 1,500 characters as JSON",
  },
  numbers: {
    accepts: (value) => value === "digits" || value === "words" || typeof value === "function",
    expected: '"digits", "words" or a function',
  },
  syntax: {
    accepts: (value) =>
      isRecord(value) &&
      Object.entries(value).every(
        ([key, on]) => SYNTAX_NAMES.some((name) => name === key) && boolean.accepts(on ?? true),
      ),
    expected: `an object of true or false for any of ${SYNTAX_NAMES.join(", ")}`,
  },
  handlers: {
    accepts: (value) =>
      isRecord(value) &&
      Object.values(value).every((handler) => handler === undefined || typeof handler === "function"),
    expected: "an object of functions by node type",
  },
};

const CHECKS_BY_NAME = new Map(Object.entries(CHECKS));

export function checkOptions(options: unknown): void {
  if (!isRecord(options))
    throw new PatoisError("invalid-option", `The options must be an object, but are ${describe(options)}.`);
  for (const name in options) {
    const check = CHECKS_BY_NAME.get(name);
    if (!check) {
      throw new PatoisError(
        "invalid-option",
        `There is no option "${name}". The options are: ${Object.keys(CHECKS).join(", ")}.`,
      );
    }
    const value = options[name];
    if (value !== undefined && !check.accepts(value)) {
      throw new PatoisError(
        "invalid-option",
        `The option ${name} must be ${check.expected}, but is ${describe(value)}.`,
      );
    }
  }
}

/** A single marker applies to headings of every depth. */
function headingMarkersOf(marker: RenderOptions["headingMarker"]): Markers["headings"] | undefined {
  if (typeof marker === "object") return marker;
  return marker ? { 1: marker, 2: marker, 3: marker, 4: marker, 5: marker, 6: marker } : undefined;
}

const defaultMarkers = memoize(
  (format: Format): Markers => ({ ...DEFAULT_MARKERS, ...format.traits.markers }),
);

function markersFor(
  format: Format,
  { bullet, numberSeparator, rule, headingMarker, imageMarker }: RenderOptions,
): Markers {
  const base = defaultMarkers(format);
  if ((bullet ?? numberSeparator ?? rule ?? headingMarker ?? imageMarker) === undefined) return base;

  return {
    ...base,
    bullets: bullet === undefined ? base.bullets : [bullet].flat(),
    numberSeparator: numberSeparator ?? base.numberSeparator,
    rule: rule ?? base.rule,
    headings: headingMarkersOf(headingMarker) ?? base.headings,
    image: imageMarker ?? base.image,
  };
}

export function createContext(format: Format, options: RenderOptions, report: Report): Context {
  return {
    traits: format.traits,
    limits:
      options.maxLength && options.maxLength < format.limits.length
        ? { ...format.limits, length: options.maxLength }
        : format.limits,
    markers: markersFor(format, options),
    ownListMarkers: options.bullet !== undefined || options.numberSeparator !== undefined,
    tables: options.tables ?? "auto",
    tableWidth: options.tableWidth ?? PHONE_COLUMNS,
    phrases: phrasesFor(options),
    scriptScore: 0,
    options,
    state: createState(),
    report,
  };
}
