import type {
  Block,
  HeadingDepth,
  Look,
  Mention,
  NodeOf,
  PlatformToken,
  StepStatus,
  Tone,
} from "../document/nodes.ts";
import type { Report } from "../document/notes.ts";
import type { PhraseOptions, Phrases } from "../document/phrases.ts";
import type { Piece, Size, View } from "./pieces.ts";

/** The characters that stand for structure where a channel has none of its own. */
export interface Markers {
  /** One per level of nesting; the last repeats. */
  bullets: readonly string[];
  numberSeparator: string;
  done: string;
  todo: string;
  rule: string;
  headings: Partial<Record<HeadingDepth, string>>;
  image: string;
  /** What starts a callout. */
  tones: Record<Tone, string>;
  /** What starts each line of a checklist of progress. */
  steps: Record<StepStatus, string>;
}

export const DEFAULT_MARKERS: Markers = {
  bullets: ["•", "◦", "▪"],
  numberSeparator: ".",
  done: "✅",
  todo: "⬜",
  rule: "──────────",
  headings: {},
  image: "",
  tones: { info: "ℹ️", success: "✅", warning: "⚠️", danger: "🛑" },
  steps: { pending: "⬜", running: "⏳", done: "✅", failed: "❌" },
};

/**
 * Views, plus simpler blocks for whatever they leave out. `undefined` means that the node is past the
 * platform's limits.
 */
export type ViewResult<Value = unknown> = (View<Value> | Block)[] | undefined;

/** A format's native forms, by the type of node. */
export type Views<Value = unknown> = {
  [Type in Block["type"]]?: (node: NodeOf<Type>, context: Context) => ViewResult<Value>;
} & {
  /** For every other rich node, and every other block at the top level. */
  any?: (node: Block, context: Context) => ViewResult<Value>;
};

/** What a format can show. Layout rewrites everything else into these terms before the format sees it. */
export interface Traits {
  /** Style bits from `runs.ts`. */
  styles: number;
  /** Whether code blocks keep their columns. */
  monospace?: boolean;
  /** The most columns in a native table. */
  tableColumns?: number;
  /** The deepest nesting of quotes and lists. */
  depth?: number;
  /** Whether each message costs money, which makes a fuller one worth a less tidy cut. */
  billed?: boolean;
  /** Whether maths is written in ASCII, as `x^2` and `sqrt(2)`, because other characters cost more. */
  asciiMath?: boolean;
  /** Whether struck-out text, which the format cannot draw, is marked with words. */
  namesStrike?: boolean;
  markers?: Partial<Markers>;
  /** Native forms for rich nodes. */
  views?: Views;
  /** Whether buttons end a message, so that a footer is better shown above them than in a message of its own. */
  buttonsLast?: boolean;
  canLink?(url: string, label: string): boolean;
  canMention?(mention: Mention): boolean;
  canShowToken?(token: PlatformToken): boolean;
}

/**
 * A piece as a format has written it, and how much of each limit it uses. A message is a list of fragments.
 */
export interface Fragment {
  piece: Piece;
  size: Size;
  /** Set when nothing may come before it in its message. */
  first?: boolean;
  /** Set when nothing may come after it. */
  last?: boolean;
  /** Nothing of a lower layer may come after it. Text is layer 0. */
  layer?: number;
}

export type TableMode = "auto" | "monospace" | "records";

/** A reply button that is offered as text. A person picks it by its number or its label. */
export interface Choice {
  number: number;
  label: string;
  payload: string;
}

/** What layout remembers from earlier in a reply. */
export interface ReplyState {
  choices: Choice[];
  cardIds: Set<string>;
  /** Slots that a reply can fill only once, such as a notification's title. */
  taken: Set<string>;
  /** A heading such as "Sources", which speech holds back until it knows what follows. */
  sourcesHeading?: string;
}

export function createState(): ReplyState {
  return { choices: [], cardIds: new Set(), taken: new Set() };
}

export const HEX: RegExp = /^#[\da-f]{6}$/i;
export const FONT: RegExp = /^[\p{L}\d ,'-]{1,200}$/u;

/** An email's colours: around it, behind its text, of text, small print, rules, boxes and links. */
export type Palette = Record<"page" | "sheet" | "text" | "muted" | "line" | "wash" | "accent", string>;

/** Colours are hex, as in "#2f5bd8". */
export interface Theme {
  accent?: string;
  /** A CSS font stack. */
  font?: string;
  colors?: Partial<Palette>;
  dark?: Partial<Palette>;
  /** Defaults to `auto`, which follows the reader's setting. */
  mode?: "auto" | "light" | "dark";
  body?: Look;
  /** By depth, from 1. */
  headings?: (Look | undefined)[];
  /** Shown above the content. With a `logo`, the name is its description. */
  name?: string;
  logo?: string;
}

/**
 * A notification's settings for each kind of device, each up to 1,500 characters as JSON.
 * - A key may be spelt `thread_id`, `thread-id` or `threadId`, and Apple's flags take `true`.
 * - Android's `ttl` is in seconds, up to four weeks. Its `notification_priority` is `min`, `low`, `default`, `high`
 *   or `max`.
 * - `android.data`, and `web.data` in the `webpush` format, add to the shared `data`.
 * - FCM refuses the `data` keys `from`, `message_type`, `google.*` and `gcm.notification.*`.
 * @example { ios: { badge: 1, interruption_level: "active" } }
 */
export type PushPlatforms = Partial<Record<"ios" | "android" | "web" | "data", Record<string, unknown>>>;

/** Options that only some channels read. */
export interface ChannelOptions {
  /** The content's language, as in "de-DE": for the words that Patois adds, an email's `lang` and prices. */
  locale?: string;
  /** An email's subject. Defaults to the first header or an opening heading, or else the first sentence. */
  subject?: string;
  /** The line that an inbox shows beside the subject. */
  preheader?: string;
  /** The text direction of an email or a Telegram rich message. Defaults to that of most of its letters. */
  direction?: "ltr" | "rtl";
  /** An email's colours, fonts and logo. */
  theme?: Theme;
  /** Whether links get previews on Telegram, Slack, Discord and WhatsApp. Left out, each does as it does by default. */
  linkPreviews?: boolean;
  /** More headers for an email, such as `List-Unsubscribe`. */
  headers?: Record<string, string>;
  /** A push notification's settings for each kind of device. */
  platforms?: PushPlatforms;
  /** A notification's title, if the content has no header or heading. */
  title?: string;
  /** `words` spells out numbers, money and dates in English for speech. A function spells one number in any language. */
  numbers?: "digits" | "words" | ((digits: string) => string);
}

/** One render's settings. */
export interface Context {
  traits: Traits;
  limits: Size;
  markers: Markers;
  /** Whether the caller chose list markers, which a platform's own lists cannot show. */
  ownListMarkers: boolean;
  tables: TableMode;
  tableWidth: number;
  /** Layout changes them if the reply turns out to be in a script that they do not suit. */
  phrases: Phrases;
  /** Above 0 while the reply so far is mostly in another script than Latin. */
  scriptScore: number;
  options: ChannelOptions & PhraseOptions;
  state: ReplyState;
  report: Report;
}

/** One way to write a channel's messages. */
export interface Format<Message = unknown, Written extends Fragment = Fragment> {
  traits: Traits;
  /** Every limit of one message. The splitter keeps to all of them at once. */
  limits: Size;
  /** Set when everything goes in one message, and `assemble` keeps to the limits itself. */
  single?: boolean;
  /** With `single`: the platform's limit on the whole payload, in bytes. */
  payloadBytes?: number;
  /** Set when a stream can give append-only text, by word or by sentence. Fragments must then have `text`. */
  deltas?: "word" | "sentence";
  /** Replaces a piece before splitting, for limits that hold per piece and not per message. */
  refine?(piece: Piece, context: Context): Piece[];
  /**
   * Writes a piece to follow the fragments already in a message. It must not change them, because the
   * splitter calls it many times to see what fits.
   */
  write(piece: Piece, before: readonly Written[], context: Context): Written;
  assemble(fragments: readonly Written[], context: Context): Message;
}
