// What a channel tells the template compiler about itself.

/**
 * Writes a value so that it stays literal text. `refuse` throws. `before` is the text in front of the value. Of a
 * long one, it has only the ends and what is around the last bracket, quote, space and URL separator of each kind.
 */
export type Encode = (value: string, before: string, refuse: (reason: string) => never) => string;

/** The compiler's encoders, for a channel to build on. */
export interface Encoders {
  inUrl: Encode;
  inMarkdown: Encode;
  /** Renders literal text in one of this channel's formats, and returns the messages. */
  renderText(text: string, format: string): unknown[];
}

/** The most characters or items at a dotted path, in each object of a `type`. With no type, in the message itself. */
interface JsonLimit {
  type?: string;
  path: string;
  max: number;
}

/** How a channel takes a template that is written in the platform's JSON, such as `slack.json`. */
export interface JsonTemplates {
  /**
   * The request body for each format, or for `any`. When unset, the JSON is read as a `body`, an `image`, a `url`
   * and frontmatter settings, and is rendered like Markdown.
   */
  toBodies?(json: Record<string, unknown>): Record<string, object>;
  /** How values are escaped in the field `key` of the object `parent`. By default they are plain text. */
  encoderFor?(key: string, parent: Record<string, unknown>, encoders: Encoders): Encode | undefined;
  /** Adjusts an object of the template before its values are filled in. */
  prepare?(object: Record<string, unknown>): Record<string, unknown>;
  /** The linter checks these, because hand-written JSON does not pass through the splitter. */
  limits?: readonly JsonLimit[];
  maxBytes?: number;
}

export interface TemplateSupport {
  /** The frontmatter keys that the channel reads, whose values may hold `{{…}}`. */
  settings?: readonly string[];
  /** The format for templates, if it is not the default one. */
  format?: string;
  /** What a `::: raw` block holds. When unset, it is shown as text. */
  raw?: "html" | "json";
  json?: JsonTemplates;
  /** Set when the brand becomes the message's theme. */
  isThemed?: boolean;
  /** Set when the first block becomes the title, so that a header must be moved to the front. */
  isHeaderFirst?: boolean;
  /** Set when the platform has pre-approved templates, which `mode: template` sends. */
  hasApprovedTemplates?: boolean;
  /** Set when each message has a count of billed `segments`, for the linter and for tests. */
  hasSegments?: boolean;
}
